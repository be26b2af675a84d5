"""Cutting DNA with frameshifts into codons, by its best local alignment to a family's columns.

A column takes a codon of three bases and its score, or at a cost a broken codon of two or four, or
nothing. Whole codons may be inserted after it. Beyond the alignment's ends, the frame goes on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

STOP = PROTEIN.unknown + 1
"""This is the code of a stop codon."""
LONGEST_CODON = 4

_INSERTED, _DELETED, _SHORT_CODON, _LONG_CODON, _CODON, _START = range(6)
_BASES = {_INSERTED: 3, _DELETED: 0, _SHORT_CODON: 2, _LONG_CODON: 4, _CODON: 3}


class PathCosts(NamedTuple):
    """What a broken codon, a column without a codon and a stop cost, in the units of the scores."""

    frameshift: int
    deletion: int
    stop: int


def codon_sizes(
    scores: NDArray[np.int8],
    rows: Ints,
    row_bounds: Ints,
    codons: EncodedSequences,
    costs: PathCosts,
    path: str | None = None,
) -> Codes:
    """Return for each base of some windows the size of the codon that starts there, or 0.

    Args:
        scores: The PSSMs, with a row for each column.
        rows: Four numbers for each column to be aligned: its index in `scores`, the range of
            positions in its window before which its codon may end, and the cost of inserting a
            codon after it. No range starts before `LONGEST_CODON`.
        row_bounds: These cut the rows by window.
        codons: For each base of each window, the code of the codon that starts there.
        costs: The other costs.
        path: The implementation to use.
    """
    sizes = np.zeros(len(codons.codes), np.uint8)
    if (path or active_path()) != "numpy":
        rows = np.ascontiguousarray(rows, np.int64)
        native.codon_paths(scores, rows, row_bounds, codons.codes, codons.bounds, costs, sizes)
        return sizes
    for index, (start, end) in enumerate(zip(codons.bounds, codons.bounds[1:], strict=False)):
        own = rows[row_bounds[index] : row_bounds[index + 1]]
        _trace(scores, own, codons[index], costs, sizes[start:end])
    return sizes


def _trace(
    scores: NDArray[np.int8], rows: Ints, codons: Codes, costs: PathCosts, sizes: Codes
) -> None:
    before, moves, best, row, at = np.zeros(len(codons) + 1, np.int64), [], 0, -1, 0
    for number, (column, low, high, insertion) in enumerate(rows.tolist()):
        ends, now = np.arange(low, high), np.zeros_like(before)
        choices = np.zeros((_START + 1, len(ends)), np.int64)
        choices[_DELETED] = before[ends] - costs.deletion
        choices[_SHORT_CODON] = before[ends - 2] - costs.frameshift
        choices[_LONG_CODON] = before[ends - 4] - costs.frameshift
        choices[_CODON] = before[ends - 3] + np.r_[scores[column], 0, -costs.stop][codons[ends - 3]]
        now[ends] = choices.max(axis=0)
        for frame in (ends[first::3] for first in range(3)):
            paid = insertion * np.arange(len(frame))
            now[frame] = np.maximum.accumulate(now[frame] + paid) - paid
        choices[_INSERTED] = now[ends - 3] - insertion
        moves.append(_START - choices[::-1].argmax(axis=0))
        if now.max() > best:
            best, row, at = now.max(), number, int(now.argmax())
        before = now
    sizes[at : max(len(sizes) - 2, 0) : 3] = 3
    while row >= 0 and rows[row, 1] <= at < rows[row, 2]:
        if (move := moves[row][at - rows[row, 1]]) == _START:
            break
        at -= _BASES[move]
        if move != _DELETED:
            sizes[at] = _BASES[move]
        row -= int(move != _INSERTED)
    sizes[at % 3 : at : 3] = 3
