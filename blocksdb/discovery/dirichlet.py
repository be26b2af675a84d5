"""The chance of a column's letters when its frequencies are unknown: a mixture of Dirichlets."""

import numpy as np
from scipy.special import digamma, gammaln

from blocksdb.core.alphabet import DNA
from blocksdb.core.arrays import Floats

from .discovery_settings import PriorSettings


def log_width_chances(widths: tuple[int, int], settings: PriorSettings) -> Floats:
    """Indexed by width."""
    (low, high), (median, deviation) = widths, settings.width
    logs = -((np.log(np.arange(low, high + 1) / median) / deviation) ** 2) / 2
    return np.append(np.full(low, -np.inf), logs - np.logaddexp.reduce(logs))


class ColumnPrior:
    def __init__(self, composition: Floats, settings: PriorSettings) -> None:
        is_dna = len(composition) == len(DNA)
        strengths = np.array(settings.strengths if is_dna else settings.protein_strengths, float)
        self._alphas = strengths[:, None] * composition
        self._constants = np.log(settings.shares) - _log_beta(self._alphas)

    def log_chances(self, counts: Floats) -> Floats:
        """For each column, of its letters in the order in which they came."""
        parts = _log_beta(counts[:, None] + self._alphas) + self._constants
        # On arrays this small, SciPy's logsumexp takes over twenty times as long as NumPy's.
        return np.asarray(np.logaddexp.reduce(parts, axis=1))

    def matrix(self, counts: Floats) -> Floats:
        """The geometric mean of each frequency, given the counts."""
        alphas = counts[:, None] + self._alphas
        parts = _log_beta(alphas) + self._constants
        shares = np.exp(parts - np.logaddexp.reduce(parts, axis=1, keepdims=True))
        logs = digamma(alphas) - digamma(alphas.sum(axis=2, keepdims=True))
        return np.asarray(np.exp((shares[:, :, None] * logs).sum(axis=1)))


def _log_beta(alphas: Floats) -> Floats:
    return np.asarray(gammaln(alphas).sum(axis=-1) - gammaln(alphas.sum(axis=-1)))
