"""The sampler's random numbers, which are the same in every version of every library.

They come from SplitMix64, so that a seed gives the same discovery wherever it is run.
"""

import hashlib
import math

import numpy as np

from blocksdb.core.arrays import Floats


class RandomStream:
    """A stream depends on its key alone, so each chain has its own on any thread."""

    def __init__(self, *key: int) -> None:
        digest = hashlib.sha256(" ".join(map(str, key)).encode()).digest()
        self._origin = np.uint64(int.from_bytes(digest[:8], "little"))
        self._used = 0

    def uniform(self, *shape: int) -> Floats:
        """Draw an array of this shape, with numbers from 0 up to but not including 1."""
        first, self._used = self._used, self._used + math.prod(shape)
        bits = np.arange(first, self._used, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        bits += self._origin
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits ^= bits >> np.uint64(shift)
            bits *= np.uint64(factor)
        return (((bits ^ (bits >> 31)) >> 11) * 2.0**-53).reshape(shape)
