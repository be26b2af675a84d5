"""The priors on a motif: a mixture of Dirichlets for each column, and a density for its width.

They give the probability of a column's letters when its frequencies are unknown, from which
`evidence` is computed and by which `SearchSpace` chooses a motif's columns.
"""

import numpy as np
from scipy.special import digamma, gammaln

from blocksdb.core.alphabet import DNA
from blocksdb.core.arrays import Floats

from .discovery_settings import MotifPriorSettings, Widths


def log_width_chances(widths: tuple[int, int], settings: MotifPriorSettings) -> Floats:
    """Compute the log of each width's prior probability, in an array that the width indexes."""
    (low, high), (median, deviation) = widths, settings.width
    logs = -((np.log(np.arange(low, high + 1) / median) / deviation) ** 2) / 2
    return np.append(np.full(low, -np.inf), logs - np.logaddexp.reduce(logs))


class ColumnPrior:
    """The prior on a column's frequencies is a mixture of Dirichlets around the composition.

    Its methods take counts with the shape (columns, letters).
    """

    def __init__(self, composition: Floats, settings: MotifPriorSettings) -> None:
        is_dna = len(composition) == len(DNA)
        strengths = np.array(settings.strengths if is_dna else settings.protein_strengths, float)
        self._alphas = strengths[:, None] * composition
        self._constants = np.log(settings.shares) - _log_beta(self._alphas)

    def log_chances(self, counts: Floats) -> Floats:
        """Compute the log of the probability of each column's letters, in the order they came."""
        parts = _log_beta(counts[:, None] + self._alphas) + self._constants
        # On arrays this small, SciPy's logsumexp takes over twenty times as long as NumPy's.
        return np.asarray(np.logaddexp.reduce(parts, axis=1))

    def matrix(self, counts: Floats) -> Floats:
        """Compute the geometric mean of each frequency given the counts, as (columns, letters)."""
        alphas = counts[:, None] + self._alphas
        parts = _log_beta(alphas) + self._constants
        shares = np.exp(parts - np.logaddexp.reduce(parts, axis=1, keepdims=True))
        logs = digamma(alphas) - digamma(alphas.sum(axis=2, keepdims=True))
        return np.asarray(np.exp((shares[:, :, None] * logs).sum(axis=1)))

    def span_totals(self, counts: Floats, gains: Floats, widths: Widths) -> Floats:
        """Add up `log_chances` and the columns' other `gains` over each span of columns.

        The result has the shape (starts, widths), and is minus infinity for a span past the end.
        """
        return _span_sums(self.log_chances(counts) + gains, widths)


class PalindromePrior(ColumnPrior):
    """This prior holds a motif to read the same on both strands, as the site of a dimer does.

    Two columns that face each other share their frequencies, so there are half as many to learn.
    """

    def log_chances(self, counts: Floats) -> Floats:
        """Compute the log of the probability of the letters of each pair of facing columns."""
        return super().log_chances(_folded(counts)[: (len(counts) + 1) // 2])

    def matrix(self, counts: Floats) -> Floats:
        """Compute the geometric mean of each frequency given the counts, as (columns, letters)."""
        return super().matrix(_folded(counts))

    def span_totals(self, counts: Floats, gains: Floats, widths: Widths) -> Floats:
        """Add up `log_chances` and the columns' other `gains` over each span of columns."""
        size = len(counts)
        by_width = np.zeros((widths[1] + 1, size + 1))
        by_width[1, :size] = super().log_chances(counts)
        for width in range(2, min(widths[1], size) + 1):
            ends = counts[: size - width + 1] + counts[width - 1 :, ::-1]
            inner = by_width[width - 2, 1 : len(ends) + 1]
            by_width[width, : len(ends)] = super().log_chances(ends) + inner
        return _span_sums(gains, widths) + by_width[widths[0] :].T


def _folded(counts: Floats) -> Floats:
    """Add to each column the complement of the one that faces it. A middle column faces none."""
    facing = np.arange(len(counts)) * 2 != len(counts) - 1
    return np.asarray(counts + counts[::-1, ::-1] * facing[:, None])


def _span_sums(values: Floats, widths: Widths) -> Floats:
    sums = np.append(0, values.cumsum())
    starts = np.arange(len(sums))[:, None]
    ends = starts + np.arange(widths[0], widths[1] + 1)
    return np.where(ends < len(sums), sums.take(ends, mode="clip") - sums[starts], -np.inf)


def _log_beta(alphas: Floats) -> Floats:
    """Compute the log of the multivariate beta function along the last axis."""
    return np.asarray(gammaln(alphas).sum(axis=-1) - gammaln(alphas.sum(axis=-1)))
