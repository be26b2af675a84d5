"""Where a family's blocks lie in a query that has each at its likeliest distance from the last.

Diagonals and bands are counted from these places, and the tiles are laid out by them.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import bounds_of
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.chain import ChainLayout

_BLOCKS_AT_ONCE = 4096


def block_places(blocks: PackedFamilies | ChainLayout) -> NDArray[np.int64]:
    """Return how far each block starts from its family's first, at the likeliest distances."""
    distances = np.zeros(len(blocks.spacing_first), np.int64)
    for first in range(0, len(distances), _BLOCKS_AT_ONCE):
        bounds = blocks.spacing_bounds[first : first + _BLOCKS_AT_ONCE + 1]
        spacing, sizes = blocks.spacing[bounds[0] : bounds[-1]], np.diff(bounds)
        spaced = np.flatnonzero(sizes)
        starts = bounds[spaced] - bounds[0]
        likeliest = np.repeat(np.maximum.reduceat(spacing, starts), sizes[spaced])
        at = np.flatnonzero(spacing == likeliest)
        steps = at[np.searchsorted(at, starts)] - starts
        distances[first + spaced] = blocks.spacing_first[first + spaced] + steps
    starts = blocks.column_bounds[:-1] + bounds_of(distances)[1:]
    return starts - np.repeat(starts[blocks.block_bounds[:-1]], np.diff(blocks.block_bounds))
