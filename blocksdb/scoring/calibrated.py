"""Calibrated scores, which put the hits of all blocks on one scale.

A calibrated score is 1000 x raw / calibration value, with the PSSM shifted to start at zero.
"""

from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.arrays import Floats, Ints

ANCHOR = 1000
"""The non-members' 99.5th percentile has this calibrated score, and an anchor reaches it."""


class CalibrationScale(NamedTuple):
    """Each block's raw score that is calibrated to 0, and how far above it 1000 lies.

    Stretching the shifted PSSM onto 0 to 99 would cancel in the ratio, so it is not done.
    """

    zero: Ints
    span: Ints

    @classmethod
    def of(cls, scores: Ints, column_bounds: Ints, values: Ints) -> Self:
        """Make the scale from PSSMs that are laid end to end, and their calibration values."""
        lowest = np.minimum.reduceat(scores.ravel(), column_bounds[:-1] * scores.shape[1])
        zero = lowest * np.diff(column_bounds)
        return cls(zero, np.maximum(values - zero, 1))

    def calibrated(self, raw: Ints, blocks: Ints) -> Floats:
        """Calibrate raw scores, each of the block whose index stands beside it."""
        return ANCHOR * (raw - self.zero[blocks]) / self.span[blocks]

    def least_raw(self, calibrated: Ints | int) -> Ints:
        """Return the raw scores that just reach calibrated ones. Blocks are the last axis."""
        return self.zero - (-calibrated * self.span // ANCHOR)
