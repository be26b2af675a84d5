"""Which families are worth scoring for which windows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Ints, bounds_of, spread
from ..core.family import UNITS_PER_BIT
from ..core.models import Models
from ..core.sequence import Encoded
from ..kernels.lanes import TILE
from ..kernels.screen import CEILING, Screener
from ..scoring.chains import length_bits, screener


@dataclass(frozen=True)
class ScreenSettings:
    calibrated_p: float = 2.5e-5
    """The stored thresholds suit calls this rare in one family. A looser search lowers them."""
    short: int = 90
    """A window of so few residues, such as a read, may lie between a family's screened columns.
    It is screened on all of them."""
    saturated: int = CEILING - 2 * UNITS_PER_BIT
    """A score so near the kernel's ceiling may have been cut off, and always passes."""


SETTINGS = ScreenSettings()


class Screening:
    def __init__(self, models: Models, p: float) -> None:
        """`p` is the chance, for one query and one family, up to which calls are wanted."""
        self._models = models
        self._looseness = p / SETTINGS.calibrated_p
        self._thresholds = np.rint(models.screen_thresholds).astype(np.int16)

    def passing(self, windows: Encoded, searched: Ints) -> tuple[Ints, Ints]:
        """Families and windows, in pairs, by family."""
        best = np.empty((len(windows), len(self._thresholds)), np.uint8)
        short = windows.lengths <= SETTINGS.short
        if short.any():
            best[short] = self._on_all_columns.best(windows.select(np.flatnonzero(short)))
        if not short.all():
            best[~short] = self._on_chosen_columns.best(windows.select(np.flatnonzero(~short)))

        looseness = np.maximum(self._looseness * windows.lengths / np.maximum(searched, 1), 1)
        allowance = UNITS_PER_BIT * (length_bits(windows.lengths) - np.log2(looseness))
        # Whole numbers, so that this large comparison needs no floats.
        beyond = best - np.rint(allowance).astype(np.int16)[:, None]
        passing = (beyond >= self._thresholds) | (best >= SETTINGS.saturated)
        sequences, families = np.divmod(np.flatnonzero(passing), len(self._thresholds))
        by_family = np.argsort(families, kind="stable")
        return families[by_family], sequences[by_family]

    @cached_property
    def _on_chosen_columns(self) -> Screener:
        return screener(self._models.screen_scores, self._models.screen_bounds)

    @cached_property
    def _on_all_columns(self) -> Screener:
        """Each family's blocks at their shortest distances, in whole tiles."""
        models = self._models
        firsts, widths = models.block_bounds[:-1], np.diff(models.column_bounds)
        gaps = np.clip(models.shortest, 0, 2 * TILE)
        gaps[firsts] = 0
        sizes = np.add.reduceat(gaps + widths, firsts)
        padding = -sizes % TILE
        gaps[firsts[1:]] = padding[:-1]
        bounds = bounds_of(sizes + padding)
        scores = np.zeros((bounds[-1], models.scores.shape[1]), np.int8)
        scores[spread(np.cumsum(gaps + widths) - widths, widths)] = models.scores
        return screener(scores, bounds)
