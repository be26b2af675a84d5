"""The fast prefilter for families that were stored without seeds.

It derives an index from their PSSMs whenever they are loaded. Its constants are those that such
families have always been searched with, so that a release keeps its rows.
"""

import math
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.seeds.profile_index import (
    WINDOW,
    ProfileHitRule,
    ProfileIndex,
    Profiles,
    likeliest_classes,
    likely_words,
)
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.seeding import LOGS_A_BIT, class_tables, group_bits

from .tile_layouts import ConsensusLayout, rows_of


@dataclass(frozen=True)
class DerivedSeedSettings:
    """These constants say which words are indexed, and which hits pass."""

    seed: str = "1101011"
    word_bits: float = 7.7
    """The log-odds that a word needs under the PSSMs of a family of 256 columns."""
    size_bits: float = 1.5
    """A word needs this much more for each doubling, as a short family has few words to spare."""
    accepted_odds: float = 1.2
    """A column accepts the groups that have these odds."""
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


SETTINGS = DerivedSeedSettings()


class DerivedSeeds:
    """Passes those of some families that share a well-scoring word with a window."""

    def __init__(self, packed: PackedFamilies, families: Ints) -> None:
        self._families = families
        self._spelling = WordSpelling.of([SpacedSeed(SETTINGS.seed)], ELEVEN_CLASSES)
        layout = ConsensusLayout(packed, after=WINDOW // 2)
        columns, sizes = layout.columns(families), layout.sizes[families]
        bounds = bounds_of(sizes)
        tables = class_tables(SETTINGS.accepted_odds)
        likely = likeliest_classes(Profiles(packed.scores, columns, bounds), tables)
        doublings = np.log2((sizes - WINDOW // 2 + len(SETTINGS.seed)) / 256)
        least = np.rint(LOGS_A_BIT * (SETTINGS.word_bits + SETTINGS.size_bits * doublings))
        words = likely_words(likely, bounds, least, self._spelling)
        table = WordTable.of_pairs(words, self._spelling.word_count)
        scores, rule = rows_of(packed.scores, columns), _rule(len(packed.names))
        groups = np.column_stack([likely.accepted, np.zeros_like(likely.accepted)])
        self._index = ProfileIndex(scores, bounds, groups, table, rule)

    def matches(self, windows: EncodedSequences) -> ColumnMatches:
        """Return one match for each pair that passes. Its column means nothing to a caller."""
        words = self._spelling.words(windows.codes)
        found = self._index.matches(windows, words, group_bits(windows.codes))
        return found._replace(families=self._families[found.families])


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
        apart=2**31 - 1,
    )
