"""Names for the array types in use, and arithmetic on arrays of runs laid end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]
"""Residues as indices into an alphabet."""

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]


def bounds_of(sizes: Ints | list[int]) -> NDArray[np.int64]:
    """Where runs of these sizes start when laid end to end, and then where the last one ends."""
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def spread(starts: Ints, sizes: Ints) -> NDArray[np.int64]:
    """The ranges `start .. start + size`, one after another."""
    bounds = bounds_of(sizes)
    return np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], sizes)
