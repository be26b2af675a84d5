"""Laying matrices side by side in the lanes of a vector."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from blocksdb.core.arrays import Ints

TILE = 12
"""Columns whose running sums stay in registers."""

_VECTOR = 32


class Lanes(NamedTuple):
    """Matrices in groups of like width, one group a vector."""

    lane_of: NDArray[np.int64]
    """For each matrix, its lane, counted through all groups."""
    matrix_in: NDArray[np.int64]
    """(groups, lanes): the matrix in each lane, or -1."""
    widths: NDArray[np.int64]
    """Each group's widest matrix."""


def assign_lanes(widths: Ints, lanes: int) -> Lanes:
    order = np.argsort(-widths, kind="stable")
    matrix_in = np.pad(order, (0, -len(order) % lanes), constant_values=-1).reshape(-1, lanes)
    return Lanes(np.argsort(order), matrix_in, widths[matrix_in[:, 0]].astype(np.int64))


def interleave(scores: NDArray[Any], bounds: Ints, lanes: Lanes) -> NDArray[Any]:
    """Each group as tiles of [row][column][lane]. A narrower matrix ends in columns of zeros."""
    rows, count = scores.shape[1], lanes.matrix_in.shape[1]
    table = aligned(int(lanes.widths.sum()) * rows * count, scores.dtype)
    widths = np.append(np.diff(bounds), 0)
    filled = 0
    for matrices, width in zip(lanes.matrix_in, lanes.widths, strict=True):
        columns = np.arange(width)[:, None]
        group = scores.take(bounds[matrices] + columns, axis=0, mode="clip")
        group[columns >= widths[matrices]] = 0
        for start in range(0, width, TILE):
            tile = group[start : start + TILE].transpose(2, 0, 1)
            table[filled : filled + tile.size].reshape(tile.shape)[...] = tile
            filled += tile.size
    return table


def aligned(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """A load that straddles two cache lines costs double, and NumPy aligns to 16 bytes only."""
    size *= np.dtype(dtype).itemsize
    memory = np.empty(size + 2 * _VECTOR, np.uint8)
    return memory[-memory.ctypes.data % (2 * _VECTOR) :][:size].view(dtype)
