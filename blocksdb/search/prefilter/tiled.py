"""The default prefilter, which aligns each window to a few tiles of each family's columns.

The builder chooses the tiles (`builder/tiles.py`) and calibrates the score that a window needs on
them. This module applies those thresholds, allowing for the window's length and the E-value asked.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.family import PIECE_LENGTHS, UNITS_PER_BIT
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
    """A window this short may lie between a family's tiles, so it gets all their sharp columns."""
    saturated: int = CEILING - 2 * UNITS_PER_BIT
    """A score so near the kernel's ceiling may have been cut off, and always passes."""


SETTINGS = TiledPrefilterSettings()


class TiledPrefilter:
    """Passes the windows that score well on a family's tiles. A shorter window gets more tiles."""

    def __init__(self, packed: PackedFamilies, evalue: float, all_columns: bool = False) -> None:
        self._packed = packed
        self._lengths = [np.inf] if all_columns else [SETTINGS.short, *PIECE_LENGTHS]
        self._looseness = min(evalue / len(packed.names), 1) / SETTINGS.calibrated_p
        self._all_columns = all_columns
        self._thresholds = np.rint(packed.screen_thresholds).astype(np.int16)
        self._kernels: dict[int, PrefilterKernel] = {}

    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        """Return the pairs that pass as an array of families, in order, and one of windows."""
        looseness = np.maximum(self._looseness * windows.lengths / np.maximum(searched, 1), 1)
        allowance = UNITS_PER_BIT * (length_bits(windows.lengths) - np.log2(looseness))
        # Whole numbers keep floats out of the large comparison.
        allowed = np.rint(allowance).astype(np.int16)[:, None]
        passing = np.empty((len(windows), len(self._packed.names)), bool)
        classes = np.searchsorted(self._lengths, windows.lengths)
        for index in np.unique(classes).tolist():
            own = np.flatnonzero(classes == index)
            best = self._kernel(index).best(windows.select(own))
            passing[own] = (best - allowed[own] >= self._thresholds) | (best >= SETTINGS.saturated)
        sequences, families = np.divmod(np.flatnonzero(passing), passing.shape[1])
        by_family = np.argsort(families, kind="stable")
        return families[by_family], sequences[by_family]

    def _kernel(self, index: int) -> PrefilterKernel:
        """Lay out the tiles for a class of windows, the first time that one comes."""
        if index not in self._kernels:
            packed = self._packed
            if index == 0:
                columns, bounds = consensus_layout(packed, multiple=TILE)
                source = packed.scores if self._all_columns else packed.sharp_scores
                scores = np.pad(source, ((0, 1), (0, 0)))[columns]
            else:
                scores, bounds = _piece_tiles(packed, (*self._lengths, np.inf)[index])
            self._kernels[index] = prefilter_kernel(scores, bounds)
        return self._kernels[index]


def _piece_tiles(
    packed: PackedFamilies, length: float
) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """Return the scores of the tiles for windows of this length, and the families' bounds.

    The tiles that only pieces need come from the sharp PSSMs, since a piece of a distant member is
    lost in any case. A family that was stored without such tiles has only its usual ones.
    """
    sources = [packed.screen_scores, packed.scores, packed.sharp_scores, packed.scores[:1] * 0]
    firsts = len(packed.screen_scores) + packed.column_bounds[packed.block_bounds]
    rows = []
    for family, tiles in enumerate(packed.piece_tiles):
        if tiles is None or length == np.inf:
            rows.append(np.arange(*packed.screen_bounds[family : family + 2]))
            continue
        longest, columns = np.hsplit(tiles[tiles[:, 0] >= length], [1])
        origins = firsts[family] + len(packed.scores) * (longest <= PIECE_LENGTHS[-1])
        rows.append(np.where(columns < 0, -1, origins + columns).ravel())
    return np.vstack(sources)[np.concatenate(rows)], bounds_of([len(own) for own in rows])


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
