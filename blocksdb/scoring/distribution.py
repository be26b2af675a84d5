"""The exact distribution of a matrix's score at one random offset."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints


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
