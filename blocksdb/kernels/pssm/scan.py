"""The exact scan, which scores every matrix at every offset of every sequence.

A build uses it to place and calibrate blocks, and the hypergeometric ranking to find their hits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, collect_rows, native
from blocksdb.kernels.simd.lanes import assign_lanes, interleave

SCORE_LIMIT = 16_000
"""No matrix may be able to score beyond this, either way: sums are 16 bits wide."""

FORBIDDEN = -32_768
"""As the unknown letter's score, this rules out every window that holds one."""

NO_SCORE = -SCORE_LIMIT - 1
"""The best score in a sequence that has no window for the matrix."""

_LANES = 16


class ScanHits(NamedTuple):
    """The hits of a scan are sorted by sequence, then matrix, then offset."""

    sequence: Ints
    matrix: Ints
    offset: Ints
    score: Ints


class BestScores(NamedTuple):
    """Each sequence and matrix has its best score and first such offset, or NO_SCORE and -1.

    Both arrays have shape (sequences, matrices).
    """

    score: NDArray[np.int16]
    offset: NDArray[np.int32]


class PssmScanner:
    """A scanner holds matrices, laid out for the exact scan.

    `scores` has shape (columns, letters), and `bounds` cuts it into matrices. The code after the
    last letter scores `unknown`.
    """

    def __init__(self, scores: Ints, bounds: Ints, unknown: int, path: str | None = None) -> None:
        self._path = path or active_path()
        self._bounds = bounds
        reach = np.maximum(scores.max(axis=1), -scores.min(axis=1).astype(np.int64))
        if unknown != FORBIDDEN:
            reach = np.maximum(reach, abs(unknown))
        if np.add.reduceat(reach, bounds[:-1]).max() > SCORE_LIMIT:
            raise ValueError(f"a matrix can score beyond {SCORE_LIMIT}")
        # Two more rows hold the unknown letter, and what lies past the end of a sequence.
        rows = np.empty((len(scores), scores.shape[1] + 2), np.int16)
        rows[:, :-2], rows[:, -2], rows[:, -1] = scores, unknown, FORBIDDEN
        if self._path == "numpy":
            self._rows = rows
        else:
            self._lanes = assign_lanes(np.diff(bounds), _LANES)
            table = interleave(rows, bounds, self._lanes)
            self._packed = (self._path == "avx2", table, self._lanes.widths, rows.shape[1])

    def hits(self, sequences: EncodedSequences, thresholds: Ints) -> ScanHits:
        """Find the windows that score at least their matrix's threshold."""
        thresholds = np.clip(thresholds, -SCORE_LIMIT, SCORE_LIMIT + 1)
        find = self._plain_hits if self._path == "numpy" else self._native_hits
        found = find(sequences, thresholds).astype(np.int64)
        return ScanHits(*found[np.lexsort(found.T[2::-1])].T)

    def best(self, sequences: EncodedSequences) -> BestScores:
        """Find each matrix's best window in each sequence."""
        if self._path == "numpy":
            return self._plain_best(sequences)
        best = _no_best(len(sequences), self._lanes.matrix_in.size)
        native.scan_best(*self._packed, sequences.codes, sequences.bounds, best.score, best.offset)
        return BestScores(best.score[:, self._lanes.lane_of], best.offset[:, self._lanes.lane_of])

    def _native_hits(self, sequences: EncodedSequences, thresholds: Ints) -> Ints:
        matrix_in = self._lanes.matrix_in.ravel()
        by_lane = np.append(thresholds, SCORE_LIMIT + 1)[matrix_in].astype(np.int16)
        given = (*self._packed, sequences.codes, sequences.bounds, by_lane)
        found = collect_rows(native.scan_hits, *given, out=np.empty((1 << 16, 4), np.int32))
        found[:, 1] = matrix_in[found[:, 1]]
        return found

    def _plain_scores(self, sequences: EncodedSequences, matrix: int) -> NDArray[np.int32]:
        """Return the score of the window at each position of the codes, or NO_SCORE."""
        columns = self._rows[self._bounds[matrix] : self._bounds[matrix + 1]]
        size = len(sequences.codes)
        scores = np.zeros(size, np.int32)
        for shift, column in enumerate(columns[:size]):
            scores[: size - shift] += column[sequences.codes[shift:]]
        left = np.repeat(sequences.bounds[1:], sequences.lengths) - np.arange(size)
        scores[(left < len(columns)) | (scores < NO_SCORE)] = NO_SCORE
        return scores

    def _plain_hits(self, sequences: EncodedSequences, thresholds: Ints) -> Ints:
        found = []
        for matrix, threshold in enumerate(thresholds):
            scores = self._plain_scores(sequences, matrix)
            at = np.flatnonzero(scores >= threshold)
            sequence = np.searchsorted(sequences.bounds, at, side="right") - 1
            offset = at - sequences.bounds[sequence]
            found.append(np.column_stack([sequence, np.full(len(at), matrix), offset, scores[at]]))
        return np.concatenate(found)

    def _plain_best(self, sequences: EncodedSequences) -> BestScores:
        best = _no_best(len(sequences), len(self._bounds) - 1)
        filled = np.flatnonzero(sequences.lengths)
        starts, lengths = sequences.bounds[filled], sequences.lengths[filled]
        for matrix in range(best.score.shape[1] if len(filled) else 0):
            scores = self._plain_scores(sequences, matrix)
            top = np.maximum.reduceat(scores, starts)
            at = np.flatnonzero(scores == np.repeat(top, lengths))
            first = at[np.searchsorted(at, starts)] - starts
            best.score[filled, matrix] = top
            best.offset[filled, matrix] = np.where(top == NO_SCORE, -1, first)
        return best


def _no_best(sequences: int, matrices: int) -> BestScores:
    shape = (sequences, matrices)
    return BestScores(np.full(shape, NO_SCORE, np.int16), np.full(shape, -1, np.int32))
