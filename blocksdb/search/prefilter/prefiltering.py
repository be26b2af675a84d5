"""The prefilter of an engine's families, whichever scoring version they were made for."""

from collections.abc import Callable
from functools import partial

import numpy as np

from blocksdb.core.arrays import Flags, Ints
from blocksdb.core.family import SCORING_VERSION
from blocksdb.core.sequence import EncodedSequences
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.stage_counts import StageCounts

from .cascade import Cascade
from .chain_candidates import Candidates
from .chances import Demand, cascade_for

ScoreChains = Callable[[EncodedSequences, Ints, Candidates], HitGroups]
"""This scores candidates in windows, given the residues searched of each window's whole query."""


class Prefilter:
    """Chooses which of the flagged families are worth scoring in each window, and where."""

    def __init__(self, demand: Demand, own: Flags) -> None:
        current = own & (demand.packed.scoring_versions == SCORING_VERSION)
        if demand.options.max:
            self._cascades = [Cascade(np.flatnonzero(own))]
            return
        self._cascades = [cascade_for(demand, current)] if current.any() else []
        if (own & ~current).any():
            from blocksdb.search.legacy.old_thresholds import old_cascades

            self._cascades += old_cascades(demand, own)

    def search(self, frames: QueryFrames, score: ScoreChains, counts: StageCounts) -> HitGroups:
        """Have the candidates in all windows scored, and return the groups on the strands."""

        def find(cascade: Cascade, windows: EncodedSequences, searched: Ints) -> HitGroups:
            found = cascade.candidates(windows, searched, frames.translated, counts)
            with counts.stage("chains", len(found.families)) as count:
                count.passes(groups := score(windows, searched, found))
            return groups

        return HitGroups.joined(
            frames.search_windows(partial(find, one), one.window(translated=frames.translated))
            for one in self._cascades
        )
