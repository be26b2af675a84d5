"""The first stage that aligns each window to a few tiles of each family's columns.

The builder chooses the tiles (`builder/indexing/tiles.py`) and calibrates the score that a window
needs on them. This module applies those thresholds, allowing for the window's length.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Floats, Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.pssm.tile_alignment import TileAligner
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring.chain_score import length_bits, tile_aligner

from .tile_layouts import AllColumns, StoredTiles

CALIBRATED_P = 2.5e-5
"""The stored thresholds suit calls this rare in one family."""

_FAMILIES_AT_ONCE = 256
"""The tiles of so many families are laid out at a time, so that they stay in the cache."""


class _LaidOut(NamedTuple):
    """Some families, their kernel, and the columns of their tiles, which `bounds` cuts."""

    families: Ints
    kernel: TileAligner
    bounds: Ints
    columns: Ints


class TiledPrefilter:
    """Finds matches where sequences score well on families' tiles.

    Args:
        packed: All the families.
        families: Those to try.
        short: A sequence up to this length may lie between two tiles, so it gets all of a family's
            sharp columns. If this is infinite, all sequences get all the usual columns.
        raised: The bits by which each family's threshold is to be raised.
    """

    def __init__(
        self, packed: PackedFamilies, families: Ints, short: float, raised: Floats | float = 0
    ) -> None:
        self._packed, self._families, self._short = packed, families, short
        self._thresholds = np.rint(packed.tile_thresholds + UNITS_PER_BIT * raised).astype(np.int16)
        self._seen: set[bool] = set()
        self._kept: dict[bool, list[_LaidOut]] = {}

    def matches(
        self, windows: EncodedSequences, extra_bits: Floats
    ) -> tuple[ColumnMatches, Floats]:
        """Return a match for each pair that passes its threshold, raised by `extra_bits`.

        The bits by which each exceeds that come with them.
        """
        extra = np.rint(UNITS_PER_BIT * (length_bits(windows.lengths) + extra_bits))
        parts, excess = [], [np.zeros(0)]
        for short in (False, True):
            own = np.flatnonzero((windows.lengths <= self._short) == short)
            selected = windows.select(own)
            for families, kernel, bounds, columns in self._kernels(short) if len(own) else ():
                ends = kernel.passing(selected, self._thresholds[families], extra[own])
                last = columns[bounds[ends.families] + ends.tiles]
                at = last.argmax(axis=1)
                positions = ends.positions - (TILE - 1 - at)
                found = (families[ends.families], own[ends.sequences], last.max(axis=1), positions)
                parts.append(ColumnMatches(*found))
                least = self._thresholds[found[0]] + extra[found[1]]
                excess.append((ends.scores - least) / UNITS_PER_BIT)
        return ColumnMatches.joined(parts), np.concatenate(excess)

    def _kernels(self, short: bool) -> Iterable[_LaidOut]:
        """Return the kernels for the short sequences, or for the others.

        They are kept from the second time that they are wanted, as one use is not worth the memory.
        """
        if short not in self._seen:
            self._seen.add(short)
            return self._laid_out(short)
        if short not in self._kept:
            self._kept[short] = list(self._laid_out(short))
        return self._kept[short]

    def _laid_out(self, short: bool) -> Iterator[_LaidOut]:
        packed = self._packed
        source = packed.scores if self._short == np.inf else packed.sharp_scores
        layout = AllColumns(packed, source) if short else StoredTiles(packed)
        # Families of like size share a vector, so that few of its lanes are idle.
        order = self._families[np.argsort(-layout.sizes[self._families], kind="stable")]
        for some in np.split(order, range(_FAMILIES_AT_ONCE, len(order), _FAMILIES_AT_ONCE)):
            tiles, bounds = layout.tiles(some), bounds_of(layout.sizes[some])
            kernel = tile_aligner(tiles.scores, bounds)
            yield _LaidOut(some, kernel, bounds // TILE, tiles.columns)
