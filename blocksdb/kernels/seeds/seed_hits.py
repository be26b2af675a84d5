"""Finding where queries share a word with families, and score well around it.

An index lists the columns at which each family is likely to spell each word. A word's hit is scored
as the best run of scores on its diagonal, without gaps, in a window around it. Unknown residues
score 0, and the window ends where the query or the family does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.pssm.tile_alignment import CEILING
from blocksdb.kernels.simd.dispatch import active_path, native

from .word_table import WordTable

WINDOW = np.arange(-13, 19)
"""The window has these places, counted from the start of the word. They fill one vector."""

_SAME_RUN, _SAME_BAND = 64, 8
"""A hit within so many residues and diagonals of its family's last match would extend alike."""
_MOST_HITS = 1 << 22
"""Queries are halved until they have no more hits than this, so that repeats take little memory."""

SeedHits = NDArray[np.uint32]
"""Each row has a family, a sequence, a column among all and a position among all the codes."""


class FamilyIndex(NamedTuple):
    """Families' PSSMs, which `bounds` cuts, with the score that each needs and its likely words."""

    scores: NDArray[np.int8]
    bounds: NDArray[np.int64]
    thresholds: NDArray[np.int16]
    words: WordTable


def seed_hits(
    index: FamilyIndex,
    queries: EncodedSequences,
    words: NDArray[np.int32],
    allowances: Ints,
    path: str | None = None,
) -> Iterator[SeedHits]:
    """Yield the hits that reach their family's threshold plus their query's allowance, in parts.

    `words` has the word that starts at each of the queries' codes, or NO_WORD. All the hits of one
    query are in one part, and those at one position have the order of the index.
    """
    path, allowances = path or active_path(), allowances.clip(-128, 127).astype(np.int16)
    if path == "numpy":
        for number in range(len(queries)):
            yield _plain_hits(index, queries, words, number, int(allowances[number]))
        return
    due = [(0, len(queries), _MOST_HITS)]
    while due:
        first, end, room = due.pop()
        bounds = queries.bounds[first : end + 1]
        codes, found = queries.codes[bounds[0] : bounds[-1]], np.empty((room, 4), np.uint32)
        asked = (codes, bounds - bounds[0], words[bounds[0] : bounds[-1]], allowances[first:end])
        if (count := native.seed_hits(path == "avx2", index, *asked, found)) <= room:
            if first:
                found[:count] += np.array([0, first, 0, bounds[0]], np.uint32)
            yield found[:count]
        elif end - first > 1:
            due += [((first + end) // 2, end, room), (first, (first + end) // 2, room)]
        else:
            due.append((first, end, 4 * room))


def thinned(
    hits: SeedHits, queries: EncodedSequences, path: str | None = None, *, apart: int = 1
) -> ColumnMatches:
    """Make matches of the hits that do not repeat an earlier one, in the order of the families.

    A family's matches in a query lie at least `apart` residues apart, which limits those of a
    repeat.
    """
    if (path or active_path()) != "numpy":
        hits = hits[: native.thin_hits(hits, apart)]
    else:
        kept: list[list[int]] = []
        for hit in hits[np.lexsort((hits[:, 3], hits[:, 0]))].tolist():
            if kept and hit[:2] == kept[-1][:2]:
                further = hit[3] - kept[-1][3]
                shift = abs(hit[2] - kept[-1][2] - further)
                if further < apart or (further < _SAME_RUN and shift <= _SAME_BAND):
                    continue
            kept.append(hit)
        hits = np.array(kept, np.uint32).reshape(-1, 4)
    families, sequences, columns, positions = hits.T.astype(np.int64, order="C")
    positions -= queries.bounds[sequences]
    return ColumnMatches(
        families, sequences, columns, positions, np.zeros(len(positions), np.int64)
    )


def _plain_hits(
    index: FamilyIndex, queries: EncodedSequences, words: Ints, number: int, allowance: int
) -> SeedHits:
    origin, codes = queries.bounds[number], queries[number]
    at, starts = index.words.hits(words[origin : origin + len(codes)])
    families = index.bounds.searchsorted(starts, "right") - 1
    positions, columns = at[:, None] + WINDOW, starts[:, None] + WINDOW
    letters, known = codes.take(positions, mode="clip"), index.scores.shape[1]
    scored = (positions >= 0) & (positions < len(codes)) & (letters < known)
    scored &= (columns >= index.bounds[families, None]) & (
        columns < index.bounds[families + 1, None]
    )
    sums = (index.scores.take(columns * known + letters, mode="clip") * scored).cumsum(axis=1)
    best = (sums - np.minimum.accumulate(np.minimum(sums, 0), axis=1)).max(axis=1, initial=0)
    least = (index.thresholds[families].clip(0, CEILING) + allowance).clip(max=CEILING)
    hits = np.column_stack([families, np.full(len(at), number), starts, origin + at])
    return hits.compress(best >= least, axis=0).astype(np.uint32)
