"""The index of the targets, which is the first step of a search by seeds.

It masks a window of the queries and finds its anchors, which `seed_extension` then extends.
"""

from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Codes, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.gapped import Costs, XDrop
from blocksdb.kernels.seeds.masking import low_complexity
from blocksdb.kernels.seeds.spaced_seeds import LONGEST_SEED, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.target_index import QueryWords, TargetIndex, find_anchors

from .align_settings import MaskingSettings, SeedingSettings
from .joined import JoinedSequences


class Anchors(NamedTuple):
    """Anchors are the seed hits that scored well without gaps."""

    points: Ints
    """Each row holds a position in the joined queries and one in the joined targets."""
    scores: Ints
    thinned: int
    """So many of the queries' words had more copies in the targets than were tried."""


class SeedIndex:
    """The index holds many targets for any number of queries. Threads may share it."""

    def __init__(self, targets: EncodedSequences, seeding: SeedingSettings) -> None:
        seeds = [SpacedSeed(seed) for seed in seeding.seeds]
        self.alphabet, classes = seeding.alphabet
        self.border = max(map(len, seeds))
        self.targets = JoinedSequences.of(targets, self.border)
        self.residues = len(targets.codes)
        spelling = WordSpelling.of(seeds, seeding.alphabet, self.residues)
        self._index = TargetIndex.of(self.targets.codes, spelling)
        words = min(len(classes) ** min(seed.weight for seed in seeds), spelling.word_count)
        usual = seeding.skew * self.residues // words
        self._copies = min(max(seeding.copies, usual), self.residues + 1)

    def join(self, queries: EncodedSequences) -> JoinedSequences:
        """Lay queries end to end, with the same borders as the targets."""
        return JoinedSequences.of(queries, self.border)

    def anchors(
        self,
        queries: JoinedSequences,
        window: range,
        least: Ints,
        costs: Costs,
        limits: XDrop,
        masking: MaskingSettings | None = None,
    ) -> Anchors:
        """Find the anchors of the words that start in this window of the joined queries.

        `least` holds for each query the score that makes a hit an anchor.
        """
        # Only the window's surroundings are masked, so that a chromosome costs no more memory.
        margin = limits.reach + LONGEST_SEED + (masking.window + masking.word if masking else 0)
        first = max(0, window.start - margin)
        part = queries.codes[first : window.stop + margin]
        words = np.diff(queries.starts.clip(window.start, window.stop)).astype(np.int64)
        needed = np.repeat(least.astype(np.int32), words)
        lookup = QueryWords(part, self._seedable(part, masking), window.start - first, needed)
        found, thinned = find_anchors(lookup, self._index, costs.pairs, limits, self._copies)
        found[:, 0] += first
        return Anchors(found[:, :2], found[:, 2], thinned)

    def _seedable(self, codes: Codes, masking: MaskingSettings | None) -> Codes:
        if masking is None:
            return codes
        unknown = self.alphabet.unknown
        masked = low_complexity(codes, unknown, masking.word, masking.window, masking.pairs)
        return np.where(masked, np.uint8(unknown), codes)
