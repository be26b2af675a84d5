"""The default prefilter, which aligns each window to a few tiles of each family's columns.

The builder chooses the tiles (`builder/tiles.py`) and calibrates the score that a window needs on
them. This module applies those thresholds, allowing for the window's length and the E-value asked.
"""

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
    """The constants of the tiled prefilter."""

    calibrated_p: float = 2.5e-5
    """The stored thresholds suit calls this rare in one family. A looser search lowers them."""
    short: int = 90
    """A window this short may lie between a family's tiles, so it is tried on all columns."""
    saturated: int = CEILING - 2 * UNITS_PER_BIT
    """A score so near the kernel's ceiling may have been cut off, and always passes."""


SETTINGS = TiledPrefilterSettings()


class TiledPrefilter:
    """Passes the windows that score well on a family's tiles, or else on all its columns."""

    def __init__(self, packed: PackedFamilies, evalue: float, all_columns: bool = False) -> None:
        self._packed = packed
        self._short = np.inf if all_columns else SETTINGS.short
        self._looseness = min(evalue / len(packed.names), 1) / SETTINGS.calibrated_p
        self._thresholds = np.rint(packed.screen_thresholds).astype(np.int16)

    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        """Return the pairs that pass as an array of families, in order, and one of windows."""
        best = np.empty((len(windows), len(self._thresholds)), np.uint8)
        short = windows.lengths <= self._short
        if short.any():
            best[short] = self._on_all_columns.best(windows.select(np.flatnonzero(short)))
        if not short.all():
            best[~short] = self._on_tiles.best(windows.select(np.flatnonzero(~short)))

        looseness = np.maximum(self._looseness * windows.lengths / np.maximum(searched, 1), 1)
        allowance = UNITS_PER_BIT * (length_bits(windows.lengths) - np.log2(looseness))
        # Whole numbers keep floats out of this large comparison.
        beyond = best - np.rint(allowance).astype(np.int16)[:, None]
        passing = (beyond >= self._thresholds) | (best >= SETTINGS.saturated)
        sequences, families = np.divmod(np.flatnonzero(passing), len(self._thresholds))
        by_family = np.argsort(families, kind="stable")
        return families[by_family], sequences[by_family]

    @cached_property
    def _on_tiles(self) -> PrefilterKernel:
        return prefilter_kernel(self._packed.screen_scores, self._packed.screen_bounds)

    @cached_property
    def _on_all_columns(self) -> PrefilterKernel:
        columns, bounds = consensus_layout(self._packed, multiple=TILE)
        return prefilter_kernel(np.pad(self._packed.scores, ((0, 1), (0, 0)))[columns], bounds)


def consensus_layout(
    packed: PackedFamilies, multiple: int = 1, after: int = 0
) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """Lay out each family's columns with its blocks at their likeliest distances.

    The result is the column at each place, and the bounds that cut the places into families.
    A blank place holds the number after the last column's. Each family is followed by `after`
    blanks, and more to make its size a `multiple`.
    """
    firsts, widths = packed.block_bounds[:-1], np.diff(packed.column_bounds)
    gaps = np.clip(_usual_distances(packed), 0, 2 * TILE)
    gaps[firsts] = 0
    sizes = np.add.reduceat(gaps + widths, firsts)
    padding = after + -(sizes + after) % multiple
    gaps[firsts[1:]] = padding[:-1]
    bounds = bounds_of(sizes + padding)
    columns = np.full(bounds[-1], len(packed.scores), np.uint32)
    columns[spread(np.cumsum(gaps + widths) - widths, widths)] = np.arange(len(packed.scores))
    return columns, bounds


def _usual_distances(packed: PackedFamilies) -> Ints:
    distances = np.zeros(len(packed.spacing_first), np.int64)
    spaced = np.flatnonzero(np.diff(packed.spacing_bounds))
    starts = packed.spacing_bounds[spaced]
    likeliest = np.repeat(
        np.maximum.reduceat(packed.spacing, starts), np.diff(packed.spacing_bounds)[spaced]
    )
    at = np.flatnonzero(packed.spacing == likeliest)
    distances[spaced] = packed.spacing_first[spaced] + at[np.searchsorted(at, starts)] - starts
    return distances
