"""The scores of every window, to hold against the distribution that p-values assume."""

from collections.abc import Iterable, Iterator

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.motif_results import Histogram
from blocksdb.kernels.pssm.threshold_scan import deficit_chances

from .batches import SequenceBatch
from .scanner import MotifScanner

_BINS = 60


class ScoreCounts:
    """For the first few motifs of a panel."""

    def __init__(self, panel: MotifScanner, motifs: int) -> None:
        self._panel = panel
        self._units = [matrix.worst // _BINS + 1 for matrix in panel.matrices[:motifs]]
        self._counts = np.zeros((len(self._units), _BINS))

    def watch(self, batches: Iterable[SequenceBatch]) -> Iterator[SequenceBatch]:
        for batch in batches:
            size, codes = batch.bounds[-1], batch.codes.astype(np.intp)
            for at, unit in enumerate(self._units):
                for values in self._panel.on_strands(at):
                    columns = np.pad(values, ((0, 0), (0, 1)), constant_values=unit * _BINS)
                    sums = np.zeros(size, np.int64)
                    for shift, column in enumerate(columns):
                        sums += column[codes[shift : shift + size]]
                    bins = np.minimum(sums // unit, _BINS)
                    self._counts[at] += np.bincount(bins, minlength=_BINS)[:_BINS]
            yield batch

    def histogram(self, at: int, background: "ScoreCounts | None", budget: int | None) -> Histogram:
        matrix, unit = self._panel.matrices[at], self._units[at]
        chances = deficit_chances(matrix.values, self._panel.background, unit * _BINS - 1)
        used = matrix.worst // unit + 1
        edges = matrix.scores(unit * np.arange(used + 1)) + matrix.step / 2000
        return Histogram(
            self._panel.motifs[at].name,
            edges[::-1],
            self._shares(at)[:used][::-1],
            chances.reshape(_BINS, unit).sum(axis=1)[:used][::-1],
            background._shares(at)[:used][::-1] if background else None,
            None if budget is None or budget < 0 else float(matrix.scores(budget)),
        )

    def _shares(self, at: int) -> Floats:
        return np.asarray(self._counts[at] / max(self._counts[at].sum(), 1))
