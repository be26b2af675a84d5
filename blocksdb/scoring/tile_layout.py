"""Laying families' columns out as tiles, for the prefilter and its calibration."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.tile_alignment import TileAligner
from blocksdb.kernels.simd.lanes import TILE

from .composition import UNKNOWN_SCORE
from .quick_alignments import SHIFT_COST

_JUMP_COST = 60
"""Between two tiles, a change to any diagonal costs this much, in UNITS_PER_BIT."""
_FAMILIES_AT_ONCE = 256
"""The tiles of so many families are laid out at a time, so that they stay in the cache."""


class TiledFamilies(NamedTuple):
    """Some families, their aligner, and the columns of their tiles, which `bounds` cuts."""

    families: Ints
    aligner: TileAligner
    bounds: Ints
    columns: Ints
    """Each tile has these columns, counted through all families. A blank or unknown one is -1."""


class TileLayout:
    """All of each family's columns as tiles, with its blocks at their likeliest distances."""

    costs = (SHIFT_COST, _JUMP_COST)

    def __init__(self, packed: PackedFamilies, places: Ints, scores: NDArray[np.int8]) -> None:
        self._packed, self._scores = packed, scores
        firsts, self._widths = packed.block_bounds[:-1], np.diff(packed.column_bounds)
        self._gaps = np.append(0, np.diff(places) - self._widths[:-1]).clip(0, 2 * TILE)
        self._gaps[firsts] = 0
        filled = np.add.reduceat(self._gaps + self._widths, firsts)
        self._padding = -filled % TILE
        self.sizes = filled + self._padding

    def tiled(self, families: Ints) -> Iterator[TiledFamilies]:
        """Lay out these families, a few at a time."""
        # Families of like size share a vector, so that few of its lanes are idle.
        order = families[np.argsort(-self.sizes[families], kind="stable")]
        for some in np.split(order, range(_FAMILIES_AT_ONCE, len(order), _FAMILIES_AT_ONCE)):
            (scores, columns), bounds = self.tiles(some), bounds_of(self.sizes[some])
            aligner = TileAligner(scores, bounds, UNKNOWN_SCORE, *self.costs)
            yield TiledFamilies(some, aligner, bounds // TILE, columns.reshape(-1, TILE))

    def tiles(self, families: Ints) -> tuple[NDArray[np.int8], Ints]:
        """Return the scores and the column at each place of these families, end to end."""
        bounds = self._packed.block_bounds
        firsts, counts = bounds[families], bounds[families + 1] - bounds[families]
        blocks = spread(firsts, counts)
        gaps, widths = self._gaps[blocks], self._widths[blocks]
        gaps[bounds_of(counts)[1:-1]] = self._padding[families[:-1]]
        columns = np.full(self.sizes[families].sum(), -1, np.int32)
        own = spread(self._packed.column_bounds[blocks], widths)
        columns[spread(np.cumsum(gaps + widths) - widths, widths)] = own
        return self._scores[columns] * (columns >= 0)[:, None], columns
