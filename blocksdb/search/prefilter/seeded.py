"""The fast prefilter, which looks queries up in an index of each family's likeliest words.

A fast search uses it in place of the tiled prefilter, to choose the families whose chains are
scored. This module sets the thresholds, and `kernels.seeds.profile_index` does the work.
"""

import math
from dataclasses import dataclass

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.seeds.profile_index import (
    CERTAIN,
    NEVER,
    WINDOW,
    ClassTables,
    ProfileHitRule,
    ProfileIndex,
    Profiles,
    likeliest_classes,
    likely_words,
)
from blocksdb.kernels.seeds.spaced_seeds import (
    ELEVEN_CLASSES,
    ReducedAlphabet,
    SpacedSeed,
    WordSpelling,
)
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES, UNKNOWN_SCORE

from .tiled import ConsensusLayout


@dataclass(frozen=True)
class SeedPrefilterSettings:
    """These constants say which words are indexed, and which hits pass the fast prefilter."""

    seed: str = "1101011"
    word_bits: float = 7.7
    """The log-odds that a word needs under the PSSMs of a family of 256 columns."""
    size_bits: float = 1.5
    """A word needs this much more for each doubling, as a short family has few words to spare."""
    groups: tuple[str, ...] = ("AC", "ST", "DN", "EQKR", "FWYH", "G", "ILMV", "P")
    """The seed's classes of amino acids fall in these coarser groups."""
    accepted_odds: float = 1.2
    """A column accepts the groups that have these odds."""
    in_loops: str = "STDNGP"
    """The groups of these amino acids are accepted between blocks."""
    accepted_share: float = 0.24
    """The share of residues that are accepted by chance."""
    deviations: float = 2.3
    """The residues around a hit must exceed that share by so many standard deviations."""
    near_bits: float = 12
    """A run without gaps must score this much in the window around a hit."""
    reach: int = 64
    match_bits: float = 24
    """A family passes if a run within `reach` residues of such a hit scores this much."""
    families: int = 600
    """Past so many families, each doubling asks one more bit of a match, as an E-value does."""


SETTINGS = SeedPrefilterSettings()

_LOGS_A_BIT = 16


class SeedPrefilter:
    """The fast prefilter passes the families that share a well-scoring word with a window.

    Its index is made from the PSSMs whenever they are loaded, so it cannot be stale.
    """

    def __init__(self, families: PackedFamilies) -> None:
        self._spelling = WordSpelling.of([SpacedSeed(SETTINGS.seed)], ELEVEN_CLASSES)
        tables = _class_tables()
        self._group_bits = np.append(1 << tables.groups[tables.classes], 0).astype(np.uint8)
        layout = ConsensusLayout(families, after=WINDOW // 2)
        rows, bounds = layout.columns(np.arange(len(families.names))), bounds_of(layout.sizes)
        profiles = Profiles(families.scores, rows, bounds)
        likely = likeliest_classes(profiles, tables)
        sizes = np.diff(bounds) - WINDOW // 2 + len(SETTINGS.seed)
        bits = SETTINGS.word_bits + SETTINGS.size_bits * np.log2(sizes / 256)
        words = likely_words(likely, bounds, np.rint(_LOGS_A_BIT * bits), self._spelling)
        table = WordTable.of_pairs(words, self._spelling.word_count)
        self._index = ProfileIndex(profiles, likely.accepted, table, _rule(len(families.names)))

    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        """Return the family and the window of each pair that passes, sorted in that order."""
        words, groups = self._spelling.words(windows.codes), self._group_bits.take(windows.codes)
        return self._index.matches(windows, words, groups)


def _class_tables() -> ClassTables:
    classes = ELEVEN_CLASSES.class_of_codes()[: len(PROTEIN)]
    group_of = ReducedAlphabet(PROTEIN, SETTINGS.groups).class_of_codes()
    groups = group_of[[PROTEIN.letters.index(own[0]) for own in ELEVEN_CLASSES.classes]]
    by_class = CERTAIN * np.bincount(classes, PROTEIN_FREQUENCIES)
    odds = np.exp2(np.arange(256).astype(np.int8) / UNITS_PER_BIT)
    chances = CERTAIN * np.outer(PROTEIN_FREQUENCIES, odds).clip(max=1)
    logs = _LOGS_A_BIT * np.log2(np.arange(CERTAIN + 1).clip(1) / by_class[:, None])
    return ClassTables(
        classes=classes,
        groups=groups,
        chances=np.rint(chances).astype(np.uint16),
        logs=np.rint(logs.clip(NEVER)).astype(np.int8),
        accepted=np.rint(SETTINGS.accepted_odds * np.bincount(groups, by_class)).astype(np.uint16),
        blank=int(np.bitwise_or.reduce(1 << group_of[PROTEIN.encode(SETTINGS.in_loops)])),
    )


def _rule(families: int) -> ProfileHitRule:
    weight, share = SpacedSeed(SETTINGS.seed).weight, SETTINGS.accepted_share
    others = np.maximum(np.arange(WINDOW + 1) - weight, 0)
    needed = weight + others * share + SETTINGS.deviations * np.sqrt(others * share * (1 - share))
    bits = SETTINGS.match_bits + math.log2(max(families / SETTINGS.families, 1))
    return ProfileHitRule(
        needed=np.rint(needed).astype(np.uint8),
        before=(WINDOW - len(SETTINGS.seed)) // 2,
        near=round(SETTINGS.near_bits * UNITS_PER_BIT),
        reach=SETTINGS.reach,
        unknown_score=UNKNOWN_SCORE,
        least=round(bits * UNITS_PER_BIT),
    )
