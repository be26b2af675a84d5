"""Histograms of the scores of every window, to compare with the distribution that p-values assume.

A scan fills them as its batches pass, if it is asked to, and `blocksdb.report` draws them.
"""

from collections.abc import Iterable
from typing import Self

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.motif_results import Histogram
from blocksdb.kernels.pssm.threshold_scan import deficit_chances

from .batches import SequenceBatch
from .motif_settings import MOST_PLOTTED
from .scanner import MotifScanner

_BINS = 60


class ScoreHistograms:
    """The histograms count windows by their score, for the first few motifs of a scanner."""

    def __init__(self, scanner: MotifScanner, batches: Iterable[SequenceBatch] = ()) -> None:
        self._scanner = scanner
        self._units = [matrix.worst // _BINS + 1 for matrix in scanner.matrices[:MOST_PLOTTED]]
        self._counts = np.zeros((len(self._units), _BINS))
        for batch in batches:
            self.add(batch)

    def add(self, batch: SequenceBatch) -> None:
        """Count the windows that start in a batch."""
        size, codes = batch.bounds[-1], batch.codes.astype(np.intp)
        for at, unit in enumerate(self._units):
            for values in self._scanner.on_strands(at):
                columns = np.pad(values, ((0, 0), (0, 1)), constant_values=unit * _BINS)
                sums = np.zeros(size, np.int64)
                for shift, column in enumerate(columns):
                    sums += column[codes[shift : shift + size]]
                bins = np.minimum(sums // unit, _BINS)
                self._counts[at] += np.bincount(bins, minlength=_BINS)[:_BINS]

    def histogram(self, at: int, background: Self | None, budget: int | None) -> Histogram:
        """Make one motif's histogram, with the threshold that `budget` stands for."""
        matrix, unit = self._scanner.matrices[at], self._units[at]
        chances = deficit_chances(matrix.values, self._scanner.background, unit * _BINS - 1)
        used = matrix.worst // unit + 1
        edges = matrix.scores(unit * np.arange(used + 1)) + matrix.step / 2000
        return Histogram(
            motif=self._scanner.motifs[at].name,
            edges=edges[::-1],
            observed=self._shares(at)[:used][::-1],
            expected=chances.reshape(_BINS, unit).sum(axis=1)[:used][::-1],
            background=background._shares(at)[:used][::-1] if background else None,
            threshold=None if budget is None or budget < 0 else float(matrix.scores(budget)),
        )

    def _shares(self, at: int) -> Floats:
        return np.asarray(self._counts[at] / max(self._counts[at].sum(), 1))
