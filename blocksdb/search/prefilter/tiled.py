"""Which families are worth scoring for which windows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.prefilter import CEILING, PrefilterKernel
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring.chain_score import length_bits, prefilter_kernel


@dataclass(frozen=True)
class TiledPrefilterSettings:
    calibrated_p: float = 2.5e-5
    """The stored thresholds suit calls this rare in one family. A looser search lowers them."""
    short: int = 90
    """A window of so few residues, such as a read, may lie between a family's screened columns.
    It is screened on all of them."""
    saturated: int = CEILING - 2 * UNITS_PER_BIT
    """A score so near the kernel's ceiling may have been cut off, and always passes."""


SETTINGS = TiledPrefilterSettings()


class TiledPrefilter:
    def __init__(self, models: PackedFamilies, evalue: float, thorough: bool = False) -> None:
        """`thorough` screens every window on all columns."""
        self._models = models
        self._short = np.inf if thorough else SETTINGS.short
        self._looseness = min(evalue / len(models.names), 1) / SETTINGS.calibrated_p
        self._thresholds = np.rint(models.screen_thresholds).astype(np.int16)

    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        best = np.empty((len(windows), len(self._thresholds)), np.uint8)
        short = windows.lengths <= self._short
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
    def _on_chosen_columns(self) -> PrefilterKernel:
        return prefilter_kernel(self._models.screen_scores, self._models.screen_bounds)

    @cached_property
    def _on_all_columns(self) -> PrefilterKernel:
        columns, bounds = consensus_layout(self._models, multiple=TILE)
        return prefilter_kernel(np.pad(self._models.scores, ((0, 1), (0, 0)))[columns], bounds)


def consensus_layout(
    models: PackedFamilies, multiple: int = 1, after: int = 0
) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """Each family's columns with its blocks at their likeliest distances, and the families' bounds.

    A blank place holds the number after the last column's. Each family is followed by `after`
    blanks, and more to make its size a `multiple`.
    """
    firsts, widths = models.block_bounds[:-1], np.diff(models.column_bounds)
    gaps = np.clip(_usual_distances(models), 0, 2 * TILE)
    gaps[firsts] = 0
    sizes = np.add.reduceat(gaps + widths, firsts)
    padding = after + -(sizes + after) % multiple
    gaps[firsts[1:]] = padding[:-1]
    bounds = bounds_of(sizes + padding)
    columns = np.full(bounds[-1], len(models.scores), np.uint32)
    columns[spread(np.cumsum(gaps + widths) - widths, widths)] = np.arange(len(models.scores))
    return columns, bounds


def _usual_distances(models: PackedFamilies) -> Ints:
    distances = np.zeros(len(models.spacing_first), np.int64)
    spaced = np.flatnonzero(np.diff(models.spacing_bounds))
    starts = models.spacing_bounds[spaced]
    likeliest = np.repeat(
        np.maximum.reduceat(models.spacing, starts), np.diff(models.spacing_bounds)[spaced]
    )
    at = np.flatnonzero(models.spacing == likeliest)
    distances[spaced] = models.spacing_first[spaced] + at[np.searchsorted(at, starts)] - starts
    return distances
