"""A quick local alignment of each sequence to each family's tiles, for the prefilter.

A search scores chains only for the pairs that do well here. A tile is a run of a family's columns,
within which the alignment has no gaps. Between two tiles it may stay on its diagonal for nothing,
move to a nearby one for `near_cost`, or resume after any earlier tile, anywhere further on, for
`far_cost`. It starts anywhere and ends with a tile. Scores stop at 255.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, spread
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, allows_avx512, collect_rows, native
from blocksdb.kernels.simd.lanes import TILE, aligned, assign_lanes

CEILING = 255
SATURATED = CEILING - 16
"""A score so near the ceiling may have been cut off, and always passes."""

_DOUBT = 32
"""A last tile that adds no more than this may be chance, far from the rest, so is not the end."""
_CELL = 8
_LANES = 32
_NEVER = 2**15 - 1


class AlignmentEnds(NamedTuple):
    """The pairs of a family and a sequence that pass, in any order, with their best alignments."""

    families: Ints
    sequences: Ints
    scores: Ints
    tiles: Ints
    """Each alignment ends with this one of its family's tiles."""
    positions: Ints
    """That tile's last column lies within four residues of this position in the sequence."""


class TileAligner:
    """The aligner holds families' tiles, laid out with one family in each lane of a vector.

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

    def passing(self, sequences: EncodedSequences, thresholds: Ints, extra: Ints) -> AlignmentEnds:
        """List the pairs that score their family's threshold plus their sequence's `extra`."""
        families = self._lanes.matrix_in.ravel()
        limits = np.where(families < 0, _NEVER, thresholds[families]).astype(np.int16)
        if self._path == "numpy":
            found = self._plain_passing(sequences, limits + extra.astype(int)[:, None])
        else:
            tiles = (self._path == "avx2", allows_avx512(), self._table, self._tiles, *self._costs)
            asked = (sequences.codes, sequences.bounds, limits, extra.astype(np.int16))
            out = np.empty((len(sequences) * len(families), 5), np.int32)
            found = collect_rows(native.align_tiles, *tiles, *asked, SATURATED, _DOUBT, out=out)
        lanes, which, scores, last_tiles, cells = found.T.astype(np.int64)
        positions = cells * _CELL + _CELL // 2
        return AlignmentEnds(families[lanes], which, scores, last_tiles, positions)

    def best(self, sequences: EncodedSequences) -> NDArray[np.uint8]:
        """Return the score of each best alignment, with shape (sequences, families)."""
        best = np.zeros((len(sequences), len(self._lanes.lane_of)), np.uint8)
        found = self.passing(sequences, np.ones(best.shape[1], int), np.zeros(len(best), int))
        best[found.sequences, found.families] = found.scores
        return best

    def _plain_passing(self, sequences: EncodedSequences, limits: Ints) -> Ints:
        tiles = self._table.reshape(-1, self._rows, TILE, _LANES)
        groups, found = np.split(tiles, np.cumsum(self._tiles)[:-1]), [np.zeros((0, 5), int)]
        for index, own in enumerate(limits):
            codes = sequences[index]
            codes = np.pad(codes, (0, -len(codes) % _CELL), constant_values=self._rows - 1)
            ends = np.hstack([self._plain_group(group, codes) for group in groups])
            lanes = np.flatnonzero(ends[0] >= np.minimum(own, SATURATED))
            found.append(np.column_stack([lanes, np.full(len(lanes), index), *ends[:, lanes]]))
        return np.concatenate(found)

    def _plain_group(self, tiles: Ints, codes: Codes) -> Ints:
        """Return each lane's best score, and the tile and the cell in which it ends."""
        if not len(codes):
            return np.zeros((3, _LANES), int)
        near_cost, far_cost = self._costs
        # Row p holds the scores of the alignments that end just before position p.
        ends = np.zeros((len(codes) + 1, _LANES), np.int16)
        jumps = earlier = np.zeros((len(codes) // _CELL, _LANES), np.int16)
        tops = []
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
            tops.append(earlier[-1])
        last = np.argmax(np.array(tops) >= tops[-1] - _DOUBT, axis=0)
        cells = np.argmax(earlier >= np.array(tops)[last, np.arange(_LANES)], axis=0)
        return np.array([tops[-1], last, cells])
