"""In place of the screen: an index of the words that each family's members most likely hold."""

import math
from dataclasses import dataclass

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.seeds.member_index import Buckets
from blocksdb.kernels.seeds.profile_index import (
    CERTAIN,
    NEVER,
    WINDOW,
    ProfileHitRule,
    ProfileIndex,
    Profiles,
    ReducedAlphabet,
    likeliest,
    likely_words,
)
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES, UNKNOWN_SCORE
from blocksdb.search.seed_words import CLASS_OF, CLASSES, Seed

from .tiled import consensus_layout


@dataclass(frozen=True)
class SeedPrefilterSettings:
    seed: str = "1101011"
    word_bits: float = 7.7
    """The odds that a word needs under the PSSM of a family of 256 columns."""
    size_bits: float = 1.5
    """What it needs more for each doubling of the family. A short one has few words to spare."""
    groups: tuple[str, ...] = ("AC", "ST", "DN", "EQKR", "FWYH", "G", "ILMV", "P")
    accepted_odds: float = 1.2
    """A column accepts the groups of classes that have these odds."""
    in_loops: str = "STDNGP"
    """What is accepted between blocks."""
    accepted_share: float = 0.24
    deviations: float = 2.3
    """The share of residues that are accepted by chance, and by how many standard deviations those
    around a hit must exceed it."""
    near_bits: float = 12
    reach: int = 64
    match_bits: float = 24
    """A family is scored if a run without gaps scores `near_bits` around a hit, and one within
    `reach` of it this much."""
    families: int = 600
    """Past so many, each doubling asks a bit more of a match, as it does of an E-value."""


SETTINGS = SeedPrefilterSettings()

_LOGS_A_BIT = 16


class SeedPrefilter:
    """Made from the PSSMs whenever they are loaded, so it cannot be stale."""

    def __init__(self, models: PackedFamilies) -> None:
        self._seed, lettering = Seed(SETTINGS.seed), _lettering()
        self._bit_of = np.append(1 << lettering.groups, 0).astype(np.uint8)
        rows, bounds = consensus_layout(models, after=WINDOW // 2)
        profiles = Profiles(models.scores, rows, bounds)
        likely = likeliest(profiles, lettering)
        sizes = np.diff(bounds) - WINDOW // 2 + len(SETTINGS.seed)
        least = np.rint(
            _LOGS_A_BIT * (SETTINGS.word_bits + SETTINGS.size_bits * np.log2(sizes / 256))
        )
        words = likely_words(likely, bounds, least, np.array(self._seed.offsets), len(CLASSES))
        buckets = Buckets.of(words, self._seed.word_count)
        self._index = ProfileIndex(profiles, likely.accepted, buckets, _rule(len(models.names)))

    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        classes = CLASS_OF.take(windows.codes)
        return self._index.matches(windows, self._seed.words(classes), self._bit_of.take(classes))


def _lettering() -> ReducedAlphabet:
    group_of = {letter: number for number, own in enumerate(SETTINGS.groups) for letter in own}
    classes, groups = CLASS_OF[: len(PROTEIN)], np.array([group_of[own[0]] for own in CLASSES])
    by_class = CERTAIN * np.bincount(classes, PROTEIN_FREQUENCIES)
    odds = np.exp2(np.arange(256).astype(np.int8) / UNITS_PER_BIT)
    logs = _LOGS_A_BIT * np.log2(np.arange(CERTAIN + 1).clip(1) / by_class[:, None])
    return ReducedAlphabet(
        classes,
        groups.astype(np.uint8),
        np.rint(CERTAIN * np.outer(PROTEIN_FREQUENCIES, odds).clip(max=1)).astype(np.uint16),
        np.rint(logs.clip(NEVER)).astype(np.int8),
        np.rint(SETTINGS.accepted_odds * np.bincount(groups, by_class)).astype(np.uint16),
        blank=sum({1 << group_of[letter] for letter in SETTINGS.in_loops}),
    )


def _rule(families: int) -> ProfileHitRule:
    weight, share = SETTINGS.seed.count("1"), SETTINGS.accepted_share
    others = np.maximum(np.arange(WINDOW + 1) - weight, 0)
    needed = weight + others * share + SETTINGS.deviations * np.sqrt(others * share * (1 - share))
    bits = SETTINGS.match_bits + math.log2(max(families / SETTINGS.families, 1))
    return ProfileHitRule(
        np.rint(needed).astype(np.uint8),
        before=(WINDOW - len(SETTINGS.seed)) // 2,
        near=round(SETTINGS.near_bits * UNITS_PER_BIT),
        reach=SETTINGS.reach,
        unknown_score=UNKNOWN_SCORE,
        least=round(bits * UNITS_PER_BIT),
    )
