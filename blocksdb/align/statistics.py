"""Karlin-Altschul statistics: E = K m n exp(-lambda S) chance alignments score S or more.

They give an `Aligner` its E-values and bit scores, and turn the thresholds of a search by seeds
into raw scores. The parameters are published ones where there are any, and else are simulated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, log
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import DNA
from blocksdb.core.arrays import Floats, Ints
from blocksdb.kernels.pairwise.gapped import PAIR, TARGET_ONLY, exact_alignment

from .scheme import ScoringScheme


class KarlinAltschul(NamedTuple):
    """These are the Karlin-Altschul parameters of one scoring scheme."""

    scale: float
    """This is lambda, in nats for each unit of score."""
    k: float
    entropy: float
    """This is H, in nats for each aligned pair."""

    def bits(self, score: float) -> float:
        """Convert a raw score to bits."""
        return (self.scale * score - log(self.k)) / log(2)

    def score_of(self, bits: float) -> float:
        """Convert bits to a raw score."""
        return (bits * log(2) + log(self.k)) / self.scale

    def space(self, lengths: Ints, residues: int, sequences: int) -> Floats:
        """Return each query's search space: m n, less the ends where no chance alignment fits."""
        m, n = np.maximum(lengths, 1.0), max(residues, 1)

        def left(edge: Floats) -> Floats:
            own = np.maximum(m - edge, np.minimum(m, 1 / self.k))
            space: Floats = own * np.maximum(n - sequences * edge, min(n, sequences / self.k))
            return space

        edge = np.zeros_like(m)
        for _ in range(12):  # Go halfway, since whole steps can swing about the solution.
            edge = (edge + np.maximum(0, np.log(self.k * left(edge)) / self.entropy)) / 2
        return left(edge)

    def evalue(self, score: float, space: float) -> float:
        """Return the number of chance alignments that score this much in this search space."""
        return self.k * space * exp(-self.scale * score)

    def least_scores(self, evalue: float, spaces: Floats) -> Ints:
        """Return the lowest raw score that reaches the E-value in each search space."""
        scores = (np.log(self.k * spaces) - log(evalue)) / self.scale
        least: Ints = np.ceil(np.maximum(1, scores)).astype(np.int32)
        return least


PUBLISHED = {
    ("2/-3", 5, 2): KarlinAltschul(0.625, 0.41, 0.78),
    ("2/-3", 4, 4): KarlinAltschul(0.63, 0.42, 0.84),
    ("2/-3", 2, 4): KarlinAltschul(0.615, 0.37, 0.72),
    ("1/-1", 3, 2): KarlinAltschul(1.09, 0.31, 0.55),
    ("1/-1", 2, 1): KarlinAltschul(0.99, 0.17, 0.30),
    ("1/-1", 5, 2): KarlinAltschul(1.10, 0.333, 0.549),
    ("1/-2", 2, 2): KarlinAltschul(1.33, 0.62, 1.1),
    ("1/-2", 5, 2): KarlinAltschul(1.33, 0.621, 1.12),
    ("1/-3", 2, 2): KarlinAltschul(1.37, 0.70, 1.2),
    ("1/-3", 5, 2): KarlinAltschul(1.37, 0.711, 1.31),
    ("4/-5", 12, 8): KarlinAltschul(0.301, 0.306, 0.753),
    ("5/-4", 10, 6): KarlinAltschul(0.163, 0.068, 0.16),
    ("BLOSUM62", 11, 1): KarlinAltschul(0.267, 0.041, 0.14),
    ("BLOSUM62", 10, 1): KarlinAltschul(0.243, 0.024, 0.10),
    ("BLOSUM62", 9, 2): KarlinAltschul(0.279, 0.058, 0.19),
    ("BLOSUM45", 15, 2): KarlinAltschul(0.203, 0.041, 0.12),
    ("BLOSUM50", 13, 2): KarlinAltschul(0.193, 0.035, 0.12),
    ("BLOSUM90", 10, 1): KarlinAltschul(0.290, 0.075, 0.28),
    ("PAM30", 9, 1): KarlinAltschul(0.294, 0.11, 0.61),
    ("PAM70", 10, 1): KarlinAltschul(0.291, 0.091, 0.41),
    ("PAM250", 14, 2): KarlinAltschul(0.182, 0.024, 0.073),
}
"""These are the parameters that NCBI BLAST+ 2.12.0 reports, by scores and gap costs.

Its BLOSUM80 has another unit than Biopython's, and so is not here.
"""


@dataclass(frozen=True)
class SimulationSettings:
    """These constants govern the estimate of parameters that are not published."""

    pairs: int = 1000
    length: int = 400
    longest_share: float = 0.35
    """Chance alignments that span more of the sequences than this are not local."""
    fewest_gapped: float = 0.02
    """Where a smaller share of them has a gap, the exact figures without gaps are nearer."""
    terms: int = 100
    """The number of terms in the series for K without gaps."""


SIMULATION = SimulationSettings()


def gapped_statistics(scheme: ScoringScheme) -> KarlinAltschul | None:
    """Look up or simulate the parameters of alignments with gaps.

    The result is None where chance alignments grow with the sequences, so that the theory does not
    hold.
    """
    known = PUBLISHED.get((scheme.name, scheme.gap_open, scheme.gap_extend))
    # A user's file may bear a standard name.
    if known and (scheme.alphabet is DNA or _is_standard(scheme)):
        return known
    return simulated_statistics(scheme)


def ungapped_statistics(scheme: ScoringScheme) -> KarlinAltschul | None:
    """Compute the parameters without gaps, by the formulas of Karlin and Altschul (1990).

    The result is None unless random pairs lose on average.
    """
    unit = int(np.gcd.reduce(scheme.scores.ravel()))
    steps = scheme.scores.ravel() // unit
    chances = np.bincount(steps - steps.min(), np.outer(*[scheme.frequencies] * 2).ravel())
    scores = np.arange(steps.min(), steps.max() + 1)
    if chances @ scores > -1e-9:
        return None
    scale = _bisect(lambda x: float(chances @ np.exp(x * scores)) - 1, 20 / steps.max())
    entropy = scale * float(chances @ (scores * np.exp(scale * scores)))
    walk, series = np.ones(1), 0.0
    for length in range(1, SIMULATION.terms + 1):
        walk = np.convolve(walk, chances)
        sums = np.arange(len(walk)) + length * scores[0]
        series += walk @ np.exp(scale * np.minimum(sums, 0)) / length
    k = scale * exp(-2 * series) / (entropy * (1 - exp(-scale)))
    return KarlinAltschul(scale / unit, k, entropy)


def simulated_statistics(
    scheme: ScoringScheme, settings: SimulationSettings = SIMULATION
) -> KarlinAltschul | None:
    """Fit the parameters to the best scores of random pairs, which are always the same ones."""
    ungapped = ungapped_statistics(scheme)
    if ungapped is None:
        return None
    draws = np.random.PCG64(0).random_raw((settings.pairs, 2, settings.length)) / 2**64
    pairs = np.searchsorted(scheme.frequencies.cumsum()[:-1], draws).astype(np.uint8)
    optima = [exact_alignment(query, target, scheme.costs, True) for query, target in pairs]
    scores = np.array([optimum.score for optimum in optima])
    spans = np.array([np.count_nonzero(optimum.columns != TARGET_ONLY) for optimum in optima])
    if spans.mean() > settings.longest_share * settings.length:
        return None
    if np.mean([(own.columns != PAIR).any() for own in optima]) < settings.fewest_gapped:
        return ungapped
    # Fit the likeliest Gumbel distribution, where a whole score stands for a range of one unit.
    unit = int(np.gcd.reduce(scores))
    above = scores - scores.min()

    def slope(scale: float) -> float:
        weights = np.exp(-scale * above)
        return float(above.mean() - above @ weights / weights.sum() - 1 / scale)

    scale = min(_bisect(slope, 2 * ungapped.scale), ungapped.scale)
    chance = exp(scale * (scores.min() + unit / 2)) / np.exp(-scale * above).mean()
    k = chance / (settings.length - spans.mean()) ** 2
    return KarlinAltschul(scale, float(k), float(scale * scores.mean() / spans.mean()))


def _is_standard(scheme: ScoringScheme) -> bool:
    from Bio.Align import substitution_matrices

    standard = substitution_matrices.load(scheme.name).select(scheme.alphabet.letters)
    return np.array_equal(np.array(standard), scheme.scores)


def _bisect(rising: Callable[[float], float], high: float) -> float:
    """Find where a function that is negative just above 0 turns positive, up to `high`.

    Every search by seeds calls this as it starts, and importing `scipy.optimize` would take longer
    than all the rest of that start.
    """
    low = 0.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return float(low)
