"""Names for the array types in use, and arithmetic on runs that are laid end to end.

Many things of different sizes, such as sequences or blocks, are kept in one flat array. An array
of bounds then says where each starts, so that a kernel can take them all in one call.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]
"""Codes are residues as indices into an alphabet."""

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]


def bounds_of(sizes: Ints | list[int]) -> NDArray[np.int64]:
    """Return where runs of these sizes start when laid end to end, and where the last ends."""
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def spread(starts: Ints, sizes: Ints) -> NDArray[np.int64]:
    """Return the numbers of each range from `start` up to `start + size`, one after another."""
    bounds = bounds_of(sizes)
    return np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], sizes)
