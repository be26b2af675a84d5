"""The default prefilter, which aligns each window to a few tiles of each family's columns.

The builder chooses the tiles (`builder/tiles.py`) and calibrates the score that a window needs on
them. This module applies those thresholds, allowing for the window's length and the E-value asked.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Flags, Ints, bounds_of, spread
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
    families_at_once: int = 256
    """The tiles of so many families are laid out at a time, so that they stay in the cache."""


SETTINGS = TiledPrefilterSettings()

_BLOCKS_AT_ONCE = 4096


class TiledPrefilter:
    """Passes the windows that score well on a family's tiles. A shorter window gets more tiles."""

    def __init__(self, packed: PackedFamilies, evalue: float, all_columns: bool = False) -> None:
        self._packed = packed
        self._lengths = [np.inf] if all_columns else [SETTINGS.short, *PIECE_LENGTHS]
        self._looseness = min(evalue / len(packed.names), 1) / SETTINGS.calibrated_p
        self._all_columns = all_columns
        self._thresholds = np.rint(packed.screen_thresholds).astype(np.int16)
        self._seen: set[int] = set()
        self._kept: dict[int, list[tuple[Ints, PrefilterKernel]]] = {}

    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        """Return the pairs that pass as an array of families, in order, and one of windows."""
        looseness = np.maximum(self._looseness * windows.lengths / np.maximum(searched, 1), 1)
        allowance = UNITS_PER_BIT * (length_bits(windows.lengths) - np.log2(looseness))
        # Whole numbers keep floats out of the large comparison.
        allowed = np.rint(allowance).astype(np.int16)[:, None]
        passing = np.empty((len(windows), len(self._packed.names)), bool)
        classes = np.searchsorted(self._lengths, windows.lengths)
        for index in np.flatnonzero(np.bincount(classes)).tolist():  # `unique` imports numpy.ma.
            own = np.flatnonzero(classes == index)
            selected = windows.select(own)
            best = np.empty((len(own), passing.shape[1]), np.uint8)
            for some, kernel in self._kernels(index):
                best[:, some] = kernel.best(selected)
            passing[own] = (best - allowed[own] >= self._thresholds) | (best >= SETTINGS.saturated)
        sequences, families = np.divmod(np.flatnonzero(passing), passing.shape[1])
        by_family = np.argsort(families, kind="stable")
        return families[by_family], sequences[by_family]

    def _kernels(self, index: int) -> Iterable[tuple[Ints, PrefilterKernel]]:
        """Return the kernels for a class of windows, each with its families.

        They are kept from the second time that the class comes, as one use is not worth the memory.
        """
        if index not in self._seen:
            self._seen.add(index)
            return self._laid_out(index)
        if index not in self._kept:
            self._kept[index] = list(self._laid_out(index))
        return self._kept[index]

    def _laid_out(self, index: int) -> Iterator[tuple[Ints, PrefilterKernel]]:
        packed = self._packed
        tiles: _AllColumns | _PieceTiles
        if index == 0:
            tiles = _AllColumns(packed, packed.scores if self._all_columns else packed.sharp_scores)
        else:
            tiles = _PieceTiles(packed, (*self._lengths, np.inf)[index])
        # Families of like size share a vector, so that few of its lanes are idle.
        order, step = np.argsort(-tiles.sizes, kind="stable"), SETTINGS.families_at_once
        for some in np.split(order, range(step, len(order), step)):
            yield some, prefilter_kernel(tiles.scores(some), bounds_of(tiles.sizes[some]))


class _AllColumns:
    """The tiles that hold all of each family's columns, which are `sizes` with the blanks."""

    def __init__(self, packed: PackedFamilies, source: NDArray[np.int8]) -> None:
        self._source, self._layout = source, ConsensusLayout(packed, multiple=TILE)
        self.sizes = self._layout.sizes

    def scores(self, families: Ints) -> NDArray[np.int8]:
        columns = self._layout.columns(families)
        return _rows_of(self._source, columns, blank=columns == len(self._source))


class _PieceTiles:
    """The tiles for windows of up to some length, which have `sizes` columns in each family.

    The tiles that only pieces need come from the sharp PSSMs, since a piece of a distant member is
    lost in any case. A family that was stored without such tiles has only its usual ones.
    """

    def __init__(self, packed: PackedFamilies, length: float) -> None:
        self._packed = packed
        self._chosen = np.flatnonzero(packed.piece_tiles[:, 0] >= length)
        self._bounds = np.searchsorted(self._chosen, packed.piece_bounds)
        self._usual = (np.diff(packed.piece_bounds) == 0) | (length == np.inf)
        own = TILE * np.diff(self._bounds)
        self.sizes = np.where(self._usual, np.diff(packed.screen_bounds), own)

    def scores(self, families: Ints) -> NDArray[np.int8]:
        packed, counts = self._packed, self.sizes[families] // TILE
        scores = np.empty((counts.sum(), TILE, packed.scores.shape[1]), np.int8)
        usual = self._usual[families]
        is_usual = np.repeat(usual, counts)
        at = spread(packed.screen_bounds[families[usual]] // TILE, counts[usual])
        scores[is_usual] = packed.screen_scores.reshape(-1, *scores.shape[1:])[at]

        families, counts, places = families[~usual], counts[~usual], np.flatnonzero(~is_usual)
        tiles = packed.piece_tiles[self._chosen[spread(self._bounds[families], counts)]]
        firsts = np.repeat(packed.column_bounds[packed.block_bounds[families]], counts)
        sharp = tiles[:, 0] <= PIECE_LENGTHS[-1]
        for source, own in ((packed.scores, ~sharp), (packed.sharp_scores, sharp)):
            columns = tiles[own, 1:]
            scores[places[own]] = _rows_of(source, firsts[own, None] + columns, blank=columns < 0)
        return scores.reshape(-1, scores.shape[2])


def _rows_of(source: NDArray[np.int8], rows: Ints, blank: Flags) -> NDArray[np.int8]:
    taken = source.take(rows, axis=0, mode="clip")
    taken[blank] = 0
    return taken


class ConsensusLayout:
    """Each family's columns with its blocks at their likeliest distances, in `sizes` places.

    A family is followed by `after` blanks, and more to make its size a `multiple`.
    """

    def __init__(self, packed: PackedFamilies, multiple: int = 1, after: int = 0) -> None:
        self._packed = packed
        firsts = packed.block_bounds[:-1]
        self._gaps = np.clip(_usual_distances(packed), 0, 2 * TILE)
        self._gaps[firsts] = 0
        columns = np.diff(packed.family_column_bounds())
        filled = np.add.reduceat(self._gaps, firsts) + columns
        self._padding = after + -(filled + after) % multiple
        self.sizes = filled + self._padding

    def columns(self, families: Ints) -> NDArray[np.uint32]:
        """Return the column at each place of these families. A blank has the number of columns."""
        packed, firsts = self._packed, self._packed.block_bounds[families]
        counts = packed.block_bounds[families + 1] - firsts
        blocks = spread(firsts, counts)
        gaps, starts = self._gaps[blocks], packed.column_bounds[blocks]
        widths = packed.column_bounds[blocks + 1] - starts
        gaps[bounds_of(counts)[1:-1]] = self._padding[families[:-1]]
        columns = np.full(self.sizes[families].sum(), len(packed.scores), np.uint32)
        columns[spread(np.cumsum(gaps + widths) - widths, widths)] = spread(starts, widths)
        return columns


def _usual_distances(packed: PackedFamilies) -> Ints:
    distances = np.zeros(len(packed.spacing_first), np.int64)
    for first in range(0, len(distances), _BLOCKS_AT_ONCE):
        bounds = packed.spacing_bounds[first : first + _BLOCKS_AT_ONCE + 1]
        spacing, sizes = packed.spacing[bounds[0] : bounds[-1]], np.diff(bounds)
        spaced = np.flatnonzero(sizes)
        starts = bounds[spaced] - bounds[0]
        likeliest = np.repeat(np.maximum.reduceat(spacing, starts), sizes[spaced])
        at = np.flatnonzero(spacing == likeliest)
        steps = at[np.searchsorted(at, starts)] - starts
        distances[first + spaced] = packed.spacing_first[first + spaced] + steps
    return distances
