"""The exact distribution of a matrix's score in one window of random letters.

`score_distribution` gives all of it, for calibrating a block's PSSM. `DeficitMatrix` gives only the
upper tail, in much finer steps, for the thresholds and p-values of a motif scan.
"""

from math import floor
from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.kernels.pssm.threshold_scan import deficit_chances

_PER_BIT = 1000
_LARGEST_DEFICIT = 100
"""Even a letter that never occurs loses only this many bits, or more if the scores are large."""
_MOST_WORK = 1 << 27
_FEWEST_SCORES = 1 << 17
"""A matrix is rounded further if it needs over `_MOST_WORK` steps and has more scores than this."""
_COARSE_SCORES = 2048


class ScoreDistribution(NamedTuple):
    """A distribution holds the probability of every whole score that a matrix can give."""

    lowest: int
    probabilities: Floats
    """There is one probability for each score from `lowest` to the highest."""

    def at_least(self, scores: Ints) -> Floats:
        """Return the probability of reaching or exceeding each of the scores."""
        tail = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0)
        chance: Floats = np.minimum(tail[np.clip(scores - self.lowest, 0, len(tail) - 1)], 1)
        return chance


def score_distribution(scores: Ints, background: Floats) -> ScoreDistribution:
    """Compute a matrix's score distribution, for letters drawn independently from the background.

    `scores` has the shape (columns, letters), and `background` has one frequency for each letter.
    """
    lowest = scores.min(axis=1).astype(np.int64)
    excess = scores - lowest[:, None]
    probabilities = deficit_chances(excess, background, int(excess.max(axis=1).sum()))
    return ScoreDistribution(int(lowest.sum()), probabilities)


class DeficitMatrix(NamedTuple):
    """A deficit matrix holds how many steps each letter scores below the best of its column.

    A window's deficit is the sum over its letters, so 0 is a perfect match, and a threshold is a
    budget: the largest deficit that is still a hit. Only the upper tail of the distribution is ever
    computed, which makes such fine steps affordable.

    Attributes:
        values: The deficits in steps, with the shape (columns, letters).
        best: The best possible score, in thousandths of a bit.
        step: The size of a step, in thousandths of a bit.
    """

    values: Ints
    best: int
    step: int

    @classmethod
    def of(cls, bits: Floats) -> Self:
        """Round scores in bits to the finest steps for which the distribution is affordable."""
        bits = bits.clip(-1e9).round(6)  # A file holds six decimals, and must score the same.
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
        """The largest deficit that a window can have."""
        return int(self.values.max(axis=1).sum())

    def scores(self, deficits: Ints | int) -> Floats:
        """Convert deficits to scores in bits."""
        return np.asarray((self.best - self.step * np.asarray(deficits, np.int64)) / _PER_BIT)

    def within_score(self, score: float) -> int:
        """Return the largest deficit that still reaches a score in bits, or -1 if none does."""
        steps = (self.best - score * _PER_BIT) / self.step
        return floor(min(max(steps + 1e-6, -1), self.worst))

    def pvalues(self, background: Floats, budget: int) -> Floats:
        """Compute the p-value of each deficit from 0 to `budget`: the chance of it or less."""
        return np.minimum(np.cumsum(deficit_chances(self.values, background, budget)), 1)

    def within_pvalues(self, background: Floats, pvalues: Floats) -> Ints:
        """Find the largest possible deficit within each of the p-values, or -1 if there is none."""
        allowed = pvalues * (1 + 1e-9)  # The margin lets 4 ** -8 be reached, however sums round.
        # Deficits that are rounded up show how far the exact distribution is needed.
        worst = self.worst
        unit = worst // _COARSE_SCORES + 1
        coarse = deficit_chances(-(-self.values // unit), background, _COARSE_SCORES)
        past = int(np.searchsorted(np.cumsum(coarse), allowed.max(), side="right"))
        tail = self.pvalues(background, min(past * unit, worst))
        reached = np.searchsorted(tail, allowed, side="right") - 1
        first_equal = np.searchsorted(tail, tail[reached])
        return np.where(pvalues >= 1, worst, np.minimum(first_equal, reached))
