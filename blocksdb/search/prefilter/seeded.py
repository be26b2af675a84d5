"""The stage that looks a query's words up among those that are stored with each family.

A word that is found becomes a match if the residues around it score well, without gaps.
`kernels.seeds.seed_hits` does the work.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.seeds.seed_hits import FamilyIndex, SeedHits, seed_hits, thinned
from blocksdb.scoring.seeding import seed_index, words_of

from .open_frames import OpenFrames
from .stage import StageThreshold


class SeedStage:
    """Finds matches with so many of each family's `words`, and scores them with these PSSMs."""

    name, proposes = "seeds", True

    def __init__(
        self,
        packed: PackedFamilies,
        scores: NDArray[np.int8],
        words: Ints,
        threshold: StageThreshold,
    ) -> None:
        self._packed, self._scores, self._words, self.threshold = packed, scores, words, threshold

    def matches(self, frames: OpenFrames, earlier: ColumnMatches) -> ColumnMatches:
        """Return the matches in the frames."""
        own, allowances = self.threshold.tried(frames)
        if not len(own):
            return ColumnMatches.joined([])
        proteins = frames.residues.select(own)
        parts = seed_hits(self._index, proteins, self._spelled(proteins), allowances)
        return ColumnMatches.joined(self._matches_of(hits, proteins) for hits in parts).among(own)

    def _spelled(self, proteins: EncodedSequences) -> NDArray[np.int32]:
        return words_of(proteins)

    def _matches_of(self, hits: SeedHits, proteins: EncodedSequences) -> ColumnMatches:
        return thinned(hits, proteins)

    @cached_property
    def _index(self) -> FamilyIndex:
        least = np.where(self._words > 0, self.threshold.families, 0)
        return seed_index(self._packed, self._scores, self._words, least)
