"""The index that finds anchors in long targets, for `blocksdb.align`.

Each hit is extended both ways without gaps, until its score drops too far. An extension that scores
well gives an anchor, from which `kernels.pairwise` goes on with gaps.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes
from blocksdb.kernels.pairwise.gapped import BORDER, XDrop
from blocksdb.kernels.simd.dispatch import active_path, collect_rows, native

from .spaced_seeds import LONGEST_SEED, NO_WORD, WordSpelling
from .word_table import WordTable

_DIAGONALS = 1 << 15
"""Diagonals share so many slots for their last anchor."""
_CORE = 11
"""An anchor lies in the middle of the best run of this many pairs."""
_EARNED = 2
"""Over a query residue, extensions may lie this many times `copies` deep."""


class TargetIndex(NamedTuple):
    """The index holds the targets' codes, end to end, and the table of their words."""

    target: Codes
    spelling: WordSpelling
    table: WordTable

    @classmethod
    def of(cls, target: Codes, spelling: WordSpelling, path: str | None = None) -> Self:
        """Index every word of the targets."""
        return cls(target, spelling, WordTable.of_text(target, spelling, path))


class QueryWords(NamedTuple):
    """These are the words of a part of the queries that are to be looked up."""

    query: Codes
    seedable: Codes
    """This is the query again, with a code of no class where it is masked."""
    first: int
    """The position of the first word."""
    least: NDArray[np.int32]
    """Each word from `first` on has the score that makes its hit an anchor."""


def find_anchors(
    queries: QueryWords,
    index: TargetIndex,
    pairs: NDArray[np.int8],
    limits: XDrop,
    copies: int,
    path: str | None = None,
) -> tuple[NDArray[np.int32], int]:
    """Extend the hits of the queries' words without gaps, and keep those that score well.

    An anchor lies in the middle of the best part of its extension, and a hit within the last
    extension on its diagonal is passed over. A word is thinned to its first `copies` places in the
    target, or fewer while the extensions lie more than twice that deep over the query.

    Returns:
        Rows of query position, target position and score, and the number of thinned words.
    """
    if (path or active_path()) == "numpy":
        return _find_plainly(queries, index, pairs, limits, copies)
    indexed, thinned = (index.target, index.spelling, *index.table), np.zeros(1, np.int64)
    out = np.empty((16 * len(queries.least), 3), np.int32)
    rule = (pairs, *limits, copies)
    found = collect_rows(native.find_anchors, *queries, *indexed, *rule, thinned, out=out)
    return found.copy(), int(thinned[0])


def _find_plainly(
    queries: QueryWords, index: TargetIndex, pairs: NDArray[np.int8], limits: XDrop, copies: int
) -> tuple[NDArray[np.int32], int]:
    query, target, scores = queries.query.data, index.target.data, pairs.tolist()

    def extend_ungapped(q: int, t: int, step: int) -> list[int]:
        run: list[int] = []
        total = best = length = 0
        while len(run) < limits.reach and total >= best - limits.drop:
            inside = 0 <= q < len(query) and 0 <= t < len(target)
            if not inside or BORDER in (query[q], target[t]):
                break
            run.append(scores[query[q]][target[t]])
            q, t, total = q + step, t + step, total + run[-1]
            if total > best:
                best, length = total, len(run)
        return run[:length]

    found, thinned = [], 0
    extended: dict[int, tuple[int, int]] = {}
    credit = full = _EARNED * copies * limits.reach
    passed = queries.first
    for q, places, same in _hits(queries, index):
        for code in query[passed : q + 1]:
            credit = full if code == BORDER else min(full, credit + _EARNED * copies)
        passed = q + 1
        for rank, t in enumerate(places):
            if rank == copies or credit <= 0:
                thinned += 1
                break
            diagonal, end = extended.get((t - q) % _DIAGONALS, (0, 0))
            if not same[rank] or (diagonal == t - q and q < end):
                continue
            left, right = extend_ungapped(q - 1, t - 1, -1), extend_ungapped(q, t, 1)
            ungapped = left[::-1] + right
            if sum(ungapped) >= queries.least[q - queries.first]:
                credit -= len(ungapped)
                extended[(t - q) % _DIAGONALS] = t - q, q + len(right)
                cores = [sum(ungapped[at : at + _CORE]) for at in range(len(ungapped) - _CORE + 1)]
                core = cores.index(max(cores)) + _CORE // 2 if cores else len(ungapped) // 2
                found.append((q - len(left) + core, t - len(left) + core, sum(ungapped)))
    return np.array(found, np.int32).reshape(-1, 3), thinned


def _hits(queries: QueryWords, index: TargetIndex) -> Iterator[tuple[int, list[int], list[bool]]]:
    """Yield each word's position, the places of its number, and which hold the same word."""
    target, spelling, table = index
    part = queries.seedable[queries.first :][: len(queries.least) + LONGEST_SEED]
    offsets = [np.flatnonzero(factors) for factors in spelling.factors]
    words = [spelling.words(part, seed, "numpy").tolist() for seed in range(len(offsets))]
    for at in range(len(queries.least)):
        for seed, own in enumerate(offsets):
            if (word := words[seed][at]) == NO_WORD:
                continue
            start, end = table.starts[seed, word : word + 2].tolist()
            if start < end:
                hits = table.places[seed, start:end]
                theirs = spelling.classes[target[hits[:, None] + own]]
                same = (theirs == spelling.classes[part[at + own]]).all(axis=1)
                yield queries.first + at, hits.tolist(), same.tolist()
