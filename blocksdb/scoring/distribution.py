"""The exact distribution of a matrix's score at one random offset."""

from math import floor
from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.kernels.pssm.threshold_scan import deficit_chances

_PER_BIT = 1000
_LARGEST_DEFICIT = 100
"""Bits that a letter can lose, even one that never occurs; more if the scores are large."""
_MOST_WORK = 1 << 27
_FEWEST_SCORES = 1 << 17
"""A matrix is rounded further if its distribution takes more steps and has more scores."""
_COARSE_SCORES = 2048


class ScoreDistribution(NamedTuple):
    lowest: int
    probabilities: Floats
    """Of each whole score from `lowest` to the highest."""

    def at_least(self, scores: Ints) -> Floats:
        """The chance of scoring so much or more."""
        tail = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0)
        chance: Floats = np.minimum(tail[np.clip(scores - self.lowest, 0, len(tail) - 1)], 1)
        return chance


def score_distribution(scores: Ints, background: Floats) -> ScoreDistribution:
    """`scores` is (columns, letters); letters are drawn independently from the background."""
    lowest = scores.min(axis=1).astype(np.int64)
    probabilities = np.ones(1)
    for column in scores - lowest[:, None]:
        probabilities = np.convolve(probabilities, np.bincount(column, background))
    return ScoreDistribution(int(lowest.sum()), probabilities)


class Deficits(NamedTuple):
    """A matrix in whole steps, as what each letter scores less than its column's best.

    Only the upper tail of its distribution is ever computed, which pays for such fine steps.
    """

    values: Ints
    best: int
    step: int
    """The best possible score and the step, both in thousandths of a bit."""

    @classmethod
    def of(cls, bits: Floats) -> Self:
        bits = bits.clip(-1e9).round(6)  # As a file holds them, so that both score the same.
        top = bits.max(axis=1, keepdims=True)
        bits = np.maximum(bits, top - max(_LARGEST_DEFICIT, 10 * abs(top).max()))
        most = max(_MOST_WORK // bits.size, _FEWEST_SCORES)
        step = 1
        while True:
            whole = np.rint(bits * (_PER_BIT / step)).astype(np.int64)
            best = whole.max(axis=1, keepdims=True)
            lost = best - whole
            common = int(np.gcd.reduce(lost, axis=None)) or 1
            if lost.max(axis=1).sum() <= most * common:
                return cls(lost // common, int(best.sum()) * step, step * common)
            step *= 10

    @property
    def worst(self) -> int:
        return int(self.values.max(axis=1).sum())

    def scores(self, deficits: Ints | int) -> Floats:
        """In bits."""
        return np.asarray((self.best - self.step * np.asarray(deficits, np.int64)) / _PER_BIT)

    def within_score(self, score: float) -> int:
        """The largest deficit that still scores so much; -1 if none does."""
        steps = (self.best - score * _PER_BIT) / self.step
        return floor(min(max(steps + 1e-6, -1), self.worst))

    def pvalues(self, background: Floats, budget: int) -> Floats:
        """The chance of scoring as well as each deficit from 0 to `budget`, or better."""
        return np.minimum(np.cumsum(deficit_chances(self.values, background, budget)), 1)

    def within_pvalues(self, background: Floats, pvalues: Floats) -> Ints:
        """For each, the largest possible deficit with that p-value or less; -1 if none has."""
        allowed = pvalues * (1 + 1e-9)  # So that 4 ** -8 is reached, whatever the sums round to.
        # Deficits that are rounded up show how far the exact distribution is needed.
        worst = self.worst
        unit = worst // _COARSE_SCORES + 1
        coarse = deficit_chances(-(-self.values // unit), background, _COARSE_SCORES)
        past = int(np.searchsorted(np.cumsum(coarse), allowed.max(), side="right"))
        tail = self.pvalues(background, min(past * unit, worst))
        reached = np.searchsorted(tail, allowed, side="right") - 1
        first_equal = np.searchsorted(tail, tail[reached])
        return np.where(pvalues >= 1, worst, np.minimum(first_equal, reached))
