"""The columns of each family that the tiled prefilter tries in a class of windows.

Each layout gives the tiles' scores for the kernel, and their columns for the matches.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring.block_places import usual_distances


class LaidTiles(NamedTuple):
    """The tiles of some families, end to end."""

    scores: NDArray[np.int8]
    columns: Ints
    """Each tile has these columns, counted through all families. A blank or unknown one is -1."""


class AllColumns:
    """The tiles that hold all of each family's columns, which are `sizes` with the blanks."""

    def __init__(self, packed: PackedFamilies, source: NDArray[np.int8]) -> None:
        self._source, self._layout = source, ConsensusLayout(packed, multiple=TILE)
        self.sizes = self._layout.sizes

    def tiles(self, families: Ints) -> LaidTiles:
        """Lay out the tiles of these families."""
        columns = self._layout.columns(families)
        return LaidTiles(rows_of(self._source, columns), columns.view(np.int32).reshape(-1, TILE))


class StoredTiles:
    """The tiles that the builder chose, which have `sizes` columns in each family."""

    def __init__(self, packed: PackedFamilies) -> None:
        self._packed, self.sizes = packed, np.diff(packed.tile_bounds)

    def tiles(self, families: Ints) -> LaidTiles:
        """Lay out the tiles of these families."""
        packed, sizes = self._packed, self.sizes[families]
        at = spread(packed.tile_bounds[families], sizes)
        firsts, own = (
            np.repeat(packed.family_column_bounds()[families], sizes),
            packed.tile_columns[at],
        )
        return LaidTiles(
            packed.tile_scores[at], np.where(own < 0, -1, firsts + own).reshape(-1, TILE)
        )


def rows_of(source: NDArray[np.int8], columns: NDArray[np.uint32]) -> NDArray[np.int8]:
    """Return the scores of these columns, with zeros for the blanks."""
    taken = source.take(columns, axis=0, mode="clip")
    taken[columns >= len(source)] = 0
    return taken


class ConsensusLayout:
    """Each family's columns with its blocks at their likeliest distances, in `sizes` places.

    A family is followed by `after` blanks, and more to make its size a `multiple`.
    """

    def __init__(self, packed: PackedFamilies, multiple: int = 1, after: int = 0) -> None:
        self._packed = packed
        firsts = packed.block_bounds[:-1]
        self._gaps = np.clip(usual_distances(packed), 0, 2 * TILE)
        columns = np.diff(packed.family_column_bounds())
        filled = np.add.reduceat(self._gaps, firsts) + columns
        self._padding = after + -(filled + after) % multiple
        self.sizes = filled + self._padding

    def columns(self, families: Ints) -> NDArray[np.uint32]:
        """Return the column at each place of these families. A blank has the highest number."""
        packed, firsts = self._packed, self._packed.block_bounds[families]
        counts = packed.block_bounds[families + 1] - firsts
        blocks = spread(firsts, counts)
        gaps, starts = self._gaps[blocks], packed.column_bounds[blocks]
        widths = packed.column_bounds[blocks + 1] - starts
        gaps[bounds_of(counts)[1:-1]] = self._padding[families[:-1]]
        columns = np.full(self.sizes[families].sum(), 2**32 - 1, np.uint32)
        columns[spread(np.cumsum(gaps + widths) - widths, widths)] = spread(starts, widths)
        return columns
