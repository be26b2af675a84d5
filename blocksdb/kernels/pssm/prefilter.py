"""The prefilter's kernel: a quick local alignment of each sequence to each family's tiles.

A search scores chains only for the pairs that do well here. A tile is a run of a family's columns,
within which the alignment has no gaps. Between two tiles it may stay on its diagonal for nothing,
move to a nearby one for `near_cost`, or resume after any earlier tile, anywhere further on, for
`far_cost`. It starts anywhere and ends with a tile. Scores stop at 255.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, spread
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native
from blocksdb.kernels.simd.lanes import TILE, aligned, assign_lanes

CEILING = 255

_CELL = 8
_LANES = 32


class PrefilterKernel:
    """The kernel holds families' tiles, laid out for the prefilter's alignment.

    `scores` has shape (columns, 20), and `bounds` cuts it into families of whole tiles. The unknown
    residue scores `unknown`.
    """

    def __init__(
        self,
        scores: NDArray[np.int8],
        bounds: Ints,
        unknown: int,
        near_cost: int,
        far_cost: int,
        path: str | None = None,
    ) -> None:
        self._path = path or active_path()
        self._costs = (near_cost, far_cost)
        self._lanes = assign_lanes(np.diff(bounds), _LANES)
        self._tiles = self._lanes.widths // TILE
        # Two more rows hold the unknown residue, and the padding of a sequence to whole cells.
        letters = scores.shape[1]
        self._rows = letters + 2
        # These have an item for each tile of each group, and for each lane.
        families = np.repeat(self._lanes.matrix_in, self._tiles, axis=0)
        tiles = bounds[families] // TILE + spread(0 * self._tiles, self._tiles)[:, None]
        used = tiles < bounds[families + 1] // TILE
        lanes = scores.reshape(-1, TILE, letters).take(tiles, axis=0, mode="clip")
        lanes[~used] = 0
        self._table = aligned(len(tiles) * self._rows * TILE * _LANES, np.int8)
        table = self._table.reshape(-1, self._rows, TILE, _LANES)
        table[:, :-2] = lanes.transpose(0, 3, 2, 1)
        table[:, -2], table[:, -1] = (unknown * used)[:, None], 0

    def best(self, sequences: EncodedSequences) -> NDArray[np.uint8]:
        """Return the score of each best alignment, with shape (sequences, families)."""
        best = np.zeros((len(sequences), self._lanes.matrix_in.size), np.uint8)
        if self._path == "numpy":
            for index in np.flatnonzero(sequences.lengths).tolist():
                best[index] = self._plain_best(sequences[index])
        else:
            packed = (self._path == "avx2", self._table, self._tiles, *self._costs)
            native.prefilter_best(*packed, sequences.codes, sequences.bounds, best)
        return best.take(self._lanes.lane_of, axis=1)

    def _plain_best(self, codes: Codes) -> Ints:
        codes = np.pad(codes, (0, -len(codes) % _CELL), constant_values=self._rows - 1)
        tiles = self._table.reshape(-1, self._rows, TILE, _LANES)
        groups = np.split(tiles, np.cumsum(self._tiles)[:-1])
        return np.concatenate([self._plain_group(group, codes) for group in groups])

    def _plain_group(self, tiles: Ints, codes: Codes) -> Ints:
        near_cost, far_cost = self._costs
        # Row p holds the scores of the alignments that end just before position p.
        ends = np.zeros((len(codes) + 1, _LANES), np.int16)
        jumps = earlier = np.zeros((len(codes) // _CELL, _LANES), np.int16)
        for tile in tiles:
            ends[:-1] = np.maximum(ends[:-1], np.repeat(jumps, _CELL, axis=0))
            for column in range(TILE):
                ends[1:] = np.minimum(np.maximum(ends[:-1] + tile[codes, column], 0), CEILING)
                ends[0] = 0
            cells = ends[1:].reshape(-1, _CELL, _LANES).max(axis=1)
            earlier = np.maximum.accumulate(np.maximum(earlier, cells))
            around = cells.copy()
            around[1:] = np.maximum(around[1:], cells[:-1])
            around[:-1] = np.maximum(around[:-1], cells[1:])
            jumps = np.maximum(around - near_cost, earlier - far_cost)
        best: Ints = earlier[-1]
        return best
