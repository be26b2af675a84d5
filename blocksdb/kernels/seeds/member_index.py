"""Which targets each query resembles, by an index of seed words.

A hit is a word that a query and a target share. One that follows another on its diagonal is
scored without gaps, as the best run of scores near it, and a good score is a match.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, spread
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

NO_WORD = -1

_DIAGONALS = 1 << 14
"""Diagonals share so many slots for their last hit, which then stay in the cache however large
the index is. Now and then a hit is forgotten because another has taken its slot."""


class IndexedMembers(NamedTuple):
    """Sequences or profiles, end to end. Keep them apart with rows that score badly."""

    rows: NDArray[np.uint32]
    """For each place, its row of the table."""
    table: NDArray[np.int8]
    """(rows, 21): the score of each residue, and of the unknown one."""
    bounds: NDArray[np.int64]


class TwoHitRule(NamedTuple):
    apart: int
    """The most residues from one hit to the next."""
    reach: int
    """Residues on each side of a hit that are scored."""
    least: int
    """The score of a match."""


class MemberMatches(NamedTuple):
    """One for each query and target that match, in that order."""

    sequences: Ints
    targets: Ints
    best: Ints
    hits: Ints
    """How many scored well enough."""


class Buckets(NamedTuple):
    """The places of each word."""

    starts: NDArray[np.uint32]
    places: NDArray[np.uint32]

    @classmethod
    def of(cls, pairs: NDArray[np.int64], word_count: int) -> Self:
        """From word << 32 | place, since one sort of whole numbers is many times faster than an
        indirect one. It is done in place."""
        pairs.sort()
        starts = pairs.searchsorted(np.arange(word_count + 1) << 32)
        return cls(starts.astype(np.uint32), pairs.astype(np.uint32))

    def hits(self, words: Ints) -> tuple[Ints, Ints]:
        """Indices into `words`, and beside each a place of that word."""
        firsts = self.starts[words].astype(np.int64)
        sizes = self.starts[words + 1] - firsts
        places = self.places[spread(firsts, sizes)]
        return np.repeat(np.arange(len(words)), sizes), places.astype(np.int64)


class MemberIndex:
    def __init__(self, targets: IndexedMembers, words: Ints, places: Ints, word_count: int) -> None:
        """Each of the `words`, from 0 to `word_count`, is at the place beside it. No pair twice."""
        self._targets = targets
        self._words = Buckets.of(words.astype(np.int64) << 32 | places, word_count)

    def matches(
        self,
        queries: EncodedSequences,
        words: NDArray[np.int32],
        rule: TwoHitRule,
        path: str | None = None,
    ) -> MemberMatches:
        """`words` has the word that starts at each of the queries' codes, or NO_WORD."""
        find = self._find_plainly if (path or active_path()) == "numpy" else self._find_natively
        found = find(queries, words, rule).astype(np.int64)
        return MemberMatches(*found[np.lexsort((found[:, 1], found[:, 0]))].T)

    def _find_natively(self, queries: EncodedSequences, words: Ints, rule: TwoHitRule) -> Ints:
        index = (*self._words, *self._targets)
        found = np.empty((1 << 18, 4), np.int32)
        while True:
            count = native.seed_matches(*index, *rule, queries.codes, queries.bounds, words, found)
            if count <= len(found):
                return found[:count]
            found = np.empty((count, 4), np.int32)

    def _find_plainly(self, queries: EncodedSequences, words: Ints, rule: TwoHitRule) -> Ints:
        rows, table, bounds = self._targets
        found = []
        for sequence in range(len(queries)):
            codes, own = queries[sequence], words[slice(*queries.bounds[sequence : sequence + 2])]
            at = np.flatnonzero(own != NO_WORD)
            hits, places = self._words.hits(own[at])
            at = at[hits]
            order = np.lexsort((places, at, (places - at) % _DIAGONALS))
            at, places = at[order], places[order]
            second = (np.diff(places - at) == 0) & (np.diff(at) <= rule.apart)
            at, places = at[1:][second], places[1:][second]

            run = best = np.zeros(len(at), np.int64)
            for shift in range(-rule.reach, rule.reach):
                here, there = at + shift, places + shift
                inside = (here >= 0) & (here < len(codes)) & (there >= 0) & (there < len(rows))
                scores = table[rows.take(there, mode="clip"), codes.take(here, mode="clip")]
                run = np.maximum(run, 0) + scores * inside
                best = np.maximum(best, run)
            good = best >= rule.least
            targets, best = np.searchsorted(bounds, places[good], side="right") - 1, best[good]
            for target in np.unique(targets):
                own_best = best[targets == target]
                found.append((sequence, target, own_best.max(), len(own_best)))
        return np.array(found, np.int64).reshape(-1, 4)
