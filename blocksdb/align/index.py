"""Many targets, indexed once for any number of queries. Threads may share an index."""

from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.arrays import Codes, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.gapped import CODES, Costs, XDrop
from blocksdb.kernels.seeds.masking import low_complexity
from blocksdb.kernels.seeds.word_index import (
    LONGEST_SEED,
    NO_CLASS,
    Lookup,
    Words,
    find_anchors,
    index_words,
)

from .align_settings import Masking, Seeding
from .joined import Joined
from .spaced_seeds import weight_of


class Anchors(NamedTuple):
    """Seed hits that scored well without gaps."""

    points: Ints
    """Rows of a position in the joined queries and one in the joined targets."""
    scores: Ints
    thinned: int
    """Words of the queries that had more copies in the targets than were tried."""


class SeedIndex:
    def __init__(self, targets: EncodedSequences, alphabet: Alphabet, seeding: Seeding) -> None:
        self.alphabet = alphabet
        self.border = max(map(len, seeding.seeds))
        self.targets = Joined.of(targets, self.border)
        self.residues = len(targets.codes)
        classes = np.full(CODES, NO_CLASS, np.uint8)
        for number, letters in enumerate(seeding.classes):
            classes[alphabet.encode(letters)] = number
        words = Words.of(seeding.seeds, classes, self.residues)
        self._table = index_words(self.targets.codes, words)
        buckets = min(len(seeding.classes) ** min(map(weight_of, seeding.seeds)), 1 << words.bits)
        usual = seeding.skew * self.residues // buckets
        self._copies = min(max(seeding.copies, usual), self.residues + 1)

    def join(self, queries: EncodedSequences) -> Joined:
        return Joined.of(queries, self.border)

    def anchors(
        self,
        queries: Joined,
        window: range,
        least: Ints,
        costs: Costs,
        limits: XDrop,
        masking: Masking | None = None,
    ) -> Anchors:
        """From the words that start in this window of the joined queries.

        `least` holds for each query the score that makes a hit an anchor.
        """
        # Only the window's surroundings are masked, so that a chromosome costs no more memory.
        margin = limits.reach + LONGEST_SEED + (masking.window + masking.word if masking else 0)
        first = max(0, window.start - margin)
        part = queries.codes[first : window.stop + margin]
        words = np.diff(queries.starts.clip(window.start, window.stop)).astype(np.int64)
        needed = np.repeat(least.astype(np.int32), words)
        lookup = Lookup(part, self._seedable(part, masking), window.start - first, needed)
        found, thinned = find_anchors(lookup, self._table, costs.pairs, limits, self._copies)
        found[:, 0] += first
        return Anchors(found[:, :2], found[:, 2], thinned)

    def _seedable(self, codes: Codes, masking: Masking | None) -> Codes:
        if masking is None:
            return codes
        unknown = self.alphabet.unknown
        masked = low_complexity(codes, unknown, masking.word, masking.window, masking.pairs)
        return np.where(masked, np.uint8(unknown), codes)
