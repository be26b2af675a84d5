"""The first stage that looks a query's words up among those that are stored with each family.

It reaches every part of a family at a small cost, but misses the most distant members.
`kernels.seeds.profile_index` does the work.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.seeds.profile_index import WINDOW, ProfileHitRule, ProfileIndex
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.seeding import SEED, SPELLING, group_bits

_MISSING_RESIDUES = 16
"""A window that lacks so many residues, at a query's end, needs one less to agree."""
_HALVING_BITS = 8
"""Calls that score so many bits more are found about as often with half the words."""
_APART = 8
"""A family's matches in a query lie so many residues apart, which limits those of a repeat."""


class SeedEffort(NamedTuple):
    """An effort says how many words are looked up, and which of their hits become matches."""

    words: int
    words_a_column: float
    """The best so many of a family's words are indexed, and so many more for each column."""
    agreement: float
    """Around a hit, so many more residues must be accepted than are rejected."""
    near_bits: float
    """A run without gaps must score this much there."""
    sharp: bool
    """Whether that run is scored with the sharp PSSMs."""

    def for_rarer(self, bits: float) -> "SeedEffort":
        """Lessen the effort for calls that must score so many bits more, as in a large library."""
        share = 2 ** (-bits / _HALVING_BITS)
        return self._replace(
            words=round(self.words * share),
            words_a_column=self.words_a_column * share,
            agreement=self.agreement + bits / 4,
            near_bits=self.near_bits + bits / 2,
        )


class SeedPrefilter:
    """Finds matches for the families that have stored words."""

    def __init__(self, packed: PackedFamilies, families: Ints, effort: SeedEffort) -> None:
        self._packed, self._families, self._effort = packed, families, effort

    def matches(self, sequences: EncodedSequences) -> ColumnMatches:
        """Return the matches in the sequences."""
        if not len(sequences):
            return ColumnMatches.joined([])
        codes = sequences.codes
        return self._index.matches(sequences, SPELLING.words(codes), group_bits(codes))

    @cached_property
    def _index(self) -> ProfileIndex:
        packed, effort, bounds = self._packed, self._effort, self._packed.family_column_bounds()
        wanted = (effort.words + effort.words_a_column * np.diff(bounds)).astype(np.int64)
        counts = np.minimum(np.diff(packed.seed_bounds), wanted)
        own = self._families
        table = WordTable.of_runs(
            packed.seed_words, packed.seed_bounds[own], counts[own], bounds[own]
        )
        needed = effort.agreement - np.arange(WINDOW, -1, -1) / _MISSING_RESIDUES
        rule = ProfileHitRule(
            needed=np.rint(needed).astype(np.uint8),
            before=(WINDOW - len(SEED)) // 2,
            near=round(effort.near_bits * UNITS_PER_BIT),
            reach=0,
            unknown_score=UNKNOWN_SCORE,
            least=0,
            apart=_APART,
        )
        scores = packed.sharp_scores if effort.sharp else packed.scores
        return ProfileIndex(scores, bounds, packed.seed_groups, table, rule)
