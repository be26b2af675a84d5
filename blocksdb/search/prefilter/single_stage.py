"""The prefilter for families that were stored without seeds, which has only one stage.

After the tiles, or the derived seeds of a fast search, chains are scored in the whole window. Such
a family has always been searched so, and its releases must keep their rows.
"""

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.search.queries.frames import WINDOW, WindowSize
from blocksdb.search.search_options import SearchOptions

from .chain_candidates import Candidates
from .derived_seeds import DerivedSeeds
from .tiled import CALIBRATED_P, TiledPrefilter

_SHORT = 90
"""A window this short may lie between a family's tiles, so it gets all their columns."""


class SingleStagePrefilter:
    """Passes whole windows for some of the families."""

    def __init__(self, packed: PackedFamilies, families: Ints, options: SearchOptions) -> None:
        self._looseness = min(options.evalue / len(packed.names), 1) / CALIBRATED_P
        self._seeds = DerivedSeeds(packed, families) if options.fast else None
        self._tiles = TiledPrefilter(packed, families, np.inf if options.sensitive else _SHORT)

    def window(self, *, translated: bool) -> WindowSize:
        """Return the size of the windows that it is to be given."""
        return WINDOW

    def candidates(
        self, windows: EncodedSequences, searched: Ints, *, translated: bool
    ) -> Candidates:
        """Return the candidates in the order of their families. DNA gets no other treatment."""
        if self._seeds:
            found = self._seeds.matches(windows)
        else:
            looseness = self._looseness * windows.lengths / np.maximum(searched, 1)
            found, _ = self._tiles.matches(windows, -np.log2(np.maximum(looseness, 1)))
        found = found.select(np.lexsort((found.sequences, found.families)))
        return Candidates.whole(windows, found.families, found.sequences)
