"""The stage that aligns each frame to each family's columns, with gaps only between tiles.

It needs no word in common, so it finds the most distant members, at several times the cost of the
seeds. `kernels.pssm.tile_alignment` does the work.
"""

from collections.abc import Iterable

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring.tile_layout import TiledFamilies, TileLayout

from .open_frames import OpenFrames
from .stage import StageThreshold


class TileStage:
    """Finds a match where a frame's best alignment to one of some families ends."""

    name, proposes = "tiles", True

    def __init__(self, layout: TileLayout, families: Ints, threshold: StageThreshold) -> None:
        self._layout, self._families, self.threshold = layout, families, threshold
        self._least = np.rint(UNITS_PER_BIT * threshold.families).astype(np.int16)
        self._used = False
        self._kept: list[TiledFamilies] = []

    def matches(self, frames: OpenFrames, earlier: ColumnMatches) -> ColumnMatches:
        """Return a match for each pair that passes."""
        own, allowances = self.threshold.tried(frames)
        proteins, parts = frames.residues.select(own), []
        for some, aligner, bounds, columns in self._tiled() if len(own) else ():
            ends = aligner.passing(proteins, self._least[some], allowances)
            families, last = some[ends.families], columns[bounds[ends.families] + ends.tiles]
            positions = ends.positions - (TILE - 1 - last.argmax(axis=1))
            excess = ends.scores - self._least[families] - allowances[ends.sequences]
            parts.append(
                ColumnMatches(families, ends.sequences, last.max(axis=1), positions, excess)
            )
        return ColumnMatches.joined(parts).among(own)

    def _tiled(self) -> Iterable[TiledFamilies]:
        """Lay the tiles out. They are kept from the second use on, to spare the memory of one."""
        if not self._used:
            self._used = True
            return self._layout.tiled(self._families)
        self._kept = self._kept or list(self._layout.tiled(self._families))
        return self._kept
