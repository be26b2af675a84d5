"""The index that finds which members each query resembles, for the sensitive ranking.

A hit is a word that a query and a member share. One that follows another on its diagonal is scored
without gaps, as the best run of scores near it, and a good score is a match.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, collect_rows, native

from .word_table import WordTable

_DIAGONALS = 1 << 14
"""Diagonals share so many slots for their last hit.

The slots then stay in the cache however large the index is. Now and then a hit is forgotten because
another has taken its slot.
"""


class IndexedMembers(NamedTuple):
    """The members lie end to end, kept apart by places that score badly."""

    rows: NDArray[np.uint32]
    """Each place has its row of the table."""
    table: NDArray[np.int8]
    """Each row scores the 20 amino acids and the unknown residue, with shape (rows, 21)."""
    bounds: NDArray[np.int64]
    """These cut the places into members."""


class TwoHitRule(NamedTuple):
    """The rule says which hits are scored, and which of those are matches."""

    apart: int
    """The most residues from one hit to the next."""
    reach: int
    """So many residues are scored on each side of a hit."""
    least: int
    """The score that a match needs."""


class MemberMatches(NamedTuple):
    """The matches have an item for each query and member that match, sorted in that order."""

    sequences: Ints
    members: Ints
    best: Ints
    """The score of the best run."""
    hits: Ints
    """The number of hits that scored well enough."""


class MemberIndex:
    """The index holds members and the table of their words, in which no entry occurs twice."""

    def __init__(self, members: IndexedMembers, words: WordTable) -> None:
        self._members, self._words = members, words

    def matches(
        self,
        queries: EncodedSequences,
        words: NDArray[np.int32],
        rule: TwoHitRule,
        path: str | None = None,
    ) -> MemberMatches:
        """Find the members that each query matches.

        `words` has the word that starts at each of the queries' codes, or NO_WORD.
        """
        if (path or active_path()) == "numpy":
            found = self._find_plainly(queries, words, rule)
        else:
            index, asked = (*self._words, *self._members), (queries.codes, queries.bounds, words)
            out = np.empty((1 << 18, 4), np.int32)
            found = collect_rows(native.seed_matches, *index, *rule, *asked, out=out)
        return MemberMatches(*found[np.lexsort((found[:, 1], found[:, 0]))].astype(np.int64).T)

    def _find_plainly(self, queries: EncodedSequences, words: Ints, rule: TwoHitRule) -> Ints:
        rows, table, bounds = self._members
        found = []
        for sequence in range(len(queries)):
            codes, own = queries[sequence], words[slice(*queries.bounds[sequence : sequence + 2])]
            at, places = self._words.hits(own)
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
            members, best = np.searchsorted(bounds, places[good], side="right") - 1, best[good]
            for member in np.unique(members):
                own_best = best[members == member]
                found.append((sequence, member, own_best.max(), len(own_best)))
        return np.array(found, np.int64).reshape(-1, 4)
