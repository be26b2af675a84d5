"""The layout of matrices side by side, one in each lane of a vector.

The scans and the prefilter in `kernels.pssm` use it to score many matrices with one instruction.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from blocksdb.core.arrays import Ints

TILE = 12
"""The number of columns whose running sums stay in registers."""

_VECTOR = 32


class Lanes(NamedTuple):
    """Lanes put matrices in groups of like width, where each group fills one vector."""

    lane_of: NDArray[np.int64]
    """The lane of each matrix, counted through all groups."""
    matrix_in: NDArray[np.int64]
    """The matrix in each lane, or -1, with shape (groups, lanes)."""
    widths: NDArray[np.int64]
    """The width of each group's widest matrix."""


def assign_lanes(widths: Ints, lanes: int) -> Lanes:
    """Put matrices of these widths in groups of `lanes`, the widest first."""
    order = np.argsort(-widths, kind="stable")
    matrix_in = np.pad(order, (0, -len(order) % lanes), constant_values=-1).reshape(-1, lanes)
    return Lanes(np.argsort(order), matrix_in, widths[matrix_in[:, 0]].astype(np.int64))


def interleave(scores: NDArray[Any], bounds: Ints, lanes: Lanes) -> NDArray[Any]:
    """Lay each group out as tiles of [row][column][lane], with zeros after a narrow matrix."""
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
    """Allocate an array that starts at a cache line.

    A load that straddles two cache lines costs double, and NumPy aligns to 16 bytes only.
    """
    size *= np.dtype(dtype).itemsize
    memory = np.empty(size + 2 * _VECTOR, np.uint8)
    return memory[-memory.ctypes.data % (2 * _VECTOR) :][:size].view(dtype)
