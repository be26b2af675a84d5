"""The kernel that compares two profiles: the sum over all local alignments, and the best one.

A column has 24 values. The odds of two columns are the dot product of their first 20. The next two
are the chances of opening and of extending a gap, and a cell takes the larger of its two columns'.
The last two weigh an alignment that starts there and one that ends there, and count only in the
sum. An alignment may start and end at any pair of columns, and a gap is followed by a match.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Floats, Ints
from blocksdb.kernels.simd.dispatch import active_path, native

LETTERS, _GAPS, _START, _END = slice(20), slice(20, 22), 22, 23
COLUMN_CODES = 24

# Sums are kept in single precision, and are scaled down when they pass the ceiling. The two least
# values keep them from underflow, which is slow. In effect, an alignment of more than 90 bits may
# therefore go on anywhere else at a cost of 90 to 120 bits.
_CEILING, _RESCALE_BITS = np.float32(2**60), 30
_LEAST_START, _LEAST_GAP = np.float32(2**-60), np.float32(2**-90)

# These are the bits of a cell of the trace.
_STARTS, _ENDS_ACROSS, _ENDS_DOWN, _OPENS_ACROSS, _OPENS_DOWN = 1, 2, 4, 8, 16
_NEVER = -(1 << 29)

_PLAIN_LANES = 128
_LENGTH_CLASSES = 6
"""Pairs share a vector if their lengths are in one of so many classes to a doubling."""


class CodedProfiles(NamedTuple):
    """Profiles that lie end to end, with a byte for each value. None of them is empty."""

    columns: Codes
    """Its shape is (columns, COLUMN_CODES)."""
    values: NDArray[np.float32]
    """This (COLUMN_CODES, 256) table says what each code stands for."""
    bounds: NDArray[np.int64]

    def lengths(self, indices: Ints) -> Ints:
        """Return the number of columns of these profiles."""
        return self.bounds[indices + 1] - self.bounds[indices]

    def decoded(self, index: int) -> NDArray[np.float32]:
        """Return one profile's values, with shape (COLUMN_CODES, columns)."""
        codes = self.columns[self.bounds[index] : self.bounds[index + 1]]
        return np.take_along_axis(self.values, codes.T, axis=1)


def summed_bits(
    profiles: CodedProfiles, pairs: Ints, *, backwards: bool = False, path: str | None = None
) -> Floats:
    """Return log2 of the summed odds of all alignments, for pairs of indices of shape (pairs, 2).

    With `backwards`, each pair's second profile is reversed. It is the faster if that is the
    shorter of the two.
    """
    path = path or active_path()
    heights, widths = profiles.lengths(pairs).T
    order = np.lexsort((widths, (_LENGTH_CLASSES * np.log2(heights)).astype(int)))
    pairs = np.ascontiguousarray(pairs[order], np.int64)
    sums = np.zeros((len(pairs), 2), np.float32)
    if path == "numpy":
        for first in range(0, len(pairs), _PLAIN_LANES):
            lanes = slice(first, first + _PLAIN_LANES)
            sums[lanes] = _plain_sums(profiles, pairs[lanes], backwards)
    else:
        native.profile_pair_sums(path == "avx2", *profiles, pairs, backwards, sums)
    bits = np.empty(len(pairs))
    bits[order] = np.log2(sums[:, 0], dtype=np.float64) + _RESCALE_BITS * sums[:, 1]
    return bits


def matched_columns(
    profiles: CodedProfiles, first: int, second: int, path: str | None = None
) -> Ints:
    """Return the columns that two profiles' best alignment matches, with shape (matches, 2).

    It takes a byte of memory for each pair of columns.
    """
    path, pair = path or active_path(), np.array([first, second], np.int64)
    height, width = profiles.lengths(pair).tolist()
    trace = np.empty((height, width), np.uint8)
    if path == "numpy":
        cell = _plain_trace(profiles.decoded(first), profiles.decoded(second), trace)
    else:
        cell = native.profile_pair_trace(path == "avx2", *profiles, pair, trace)
    cells, flags = [cell], trace.reshape(-1).data
    while not flags[cell] & _STARTS:
        cell -= width + 1
        if flags[cell] & (_ENDS_DOWN | _ENDS_ACROSS):
            step, opens = (width, _OPENS_DOWN) if flags[cell] & _ENDS_DOWN else (1, _OPENS_ACROSS)
            cell -= step
            while not flags[cell] & opens:
                cell -= step
        cells.append(cell)
    return np.column_stack(np.divmod(cells[::-1], width))


def _plain_odds(row: Floats, columns: Floats) -> Floats:
    """Multiply a column with many, summing the even and the odd letters apart as the C does."""
    terms = row[LETTERS, None] * columns[LETTERS]
    odds: Floats = sum(terms[2::2], terms[0]) + sum(terms[3::2], terms[1])
    return odds


def _side_by_side(profiles: CodedProfiles, indices: Ints, step: int) -> Floats:
    """Decode profiles as (COLUMN_CODES, columns, profiles), with zeros after their ends."""
    values = np.zeros((COLUMN_CODES, profiles.lengths(indices).max(), len(indices)), np.float32)
    for lane, index in enumerate(indices.tolist()):
        own = profiles.decoded(index)
        values[:, : own.shape[1], lane] = own[:, ::step]
    return values


def _plain_sums(profiles: CodedProfiles, pairs: Ints, backwards: bool) -> Floats:
    rows = _side_by_side(profiles, pairs[:, 0], 1)
    columns = _side_by_side(profiles, pairs[:, 1], -1 if backwards else 1)
    if backwards:
        columns[[_START, _END]] = columns[[_END, _START]]
    diagonal, down, across = np.zeros((3, *columns.shape[1:]), np.float32)
    total, rescales = np.zeros((2, len(pairs)), np.float32)
    start = np.ones_like(total)
    for row in rows.swapaxes(0, 1):
        match = _plain_odds(row, columns) * (diagonal + start * (row[_START] * columns[_START]))
        opening, extending = np.maximum(row[_GAPS, None], columns[_GAPS])
        opened = match * opening + _LEAST_GAP
        for j in range(len(across) - 1):
            across[j + 1] = across[j] * extending[j] + opened[j]
        diagonal[1:] = (match * (1 - 2 * opening) + (across + down) * (1 - extending))[:-1]
        down = down * extending + opened
        total = total + (match * (row[_END] * columns[_END])).cumsum(axis=0)[-1]
        rescales += total > _CEILING
        factor = np.where(total > _CEILING, 2.0**-_RESCALE_BITS, 1).astype(np.float32)
        diagonal, down, total = diagonal * factor, down * factor, total * factor
        start = np.maximum(start * factor, _LEAST_START)
    return np.column_stack([total, rescales])


def _rough_log(values: Floats) -> Ints:
    """Return about 256 log2 of single floats, from their own bits.

    It is 0.06 bits too low on average, which keeps an alignment from wandering past its ends.
    """
    return (values.view(np.int32).astype(np.int64) >> 15) - (127 << 8)


def _plain_trace(rows: Floats, columns: Floats, trace: Codes) -> int:
    """Fill the trace, and return the index of the first cell at which a best alignment ends."""
    width, top, end = columns.shape[1], _NEVER, 0
    diagonal = np.zeros(width, np.int64)
    down, across = np.full((2, width), _NEVER)
    for index, row in enumerate(rows.T):
        opening, extending = np.maximum(row[_GAPS, None], columns[_GAPS])
        match = _rough_log(_plain_odds(row, columns)) + np.maximum(diagonal, 0)
        opened, extend = match + _rough_log(opening * (1 - extending)), _rough_log(extending)
        slope = extend.cumsum()
        across[1:] = (np.maximum.accumulate(opened - slope) + slope)[:-1]
        level = np.maximum(match, across)
        trace[index] = (
            _STARTS * (diagonal <= 0)
            + _ENDS_ACROSS * (across > match)
            + _ENDS_DOWN * (down > level)
            + _OPENS_ACROSS * (opened >= across + extend)
            + _OPENS_DOWN * (opened >= down + extend)
        )
        diagonal[1:] = np.maximum(level, down)[:-1]
        down = np.maximum(down + extend, opened)
        if match.max() > top:
            top, end = match.max(), index * width + int(match.argmax())
    return end
