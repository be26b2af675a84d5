"""The prefilter of some families, whichever scoring version they were made for."""

from collections.abc import Callable
from functools import partial

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.stage_counts import StageCounts

from .cascade import Cascade
from .chain_candidates import Candidates
from .single_stage import SingleStagePrefilter

ScoreChains = Callable[[EncodedSequences, Ints, Candidates], HitGroups]


class Prefilter:
    """Chooses the families whose chains are worth scoring in each window, and where."""

    def __init__(
        self,
        packed: PackedFamilies,
        own: Flags,
        options: SearchOptions,
        places: Ints,
        needed: Floats,
    ) -> None:
        self._parts: list[Cascade | SingleStagePrefilter] = []
        if (seeded := own & (packed.scoring_versions > 1)).any():
            self._parts.append(Cascade(packed, np.flatnonzero(seeded), options, places, needed))
        if (own & ~seeded).any():
            self._parts.append(SingleStagePrefilter(packed, np.flatnonzero(own & ~seeded), options))

    def search(self, frames: QueryFrames, score: ScoreChains, counts: StageCounts) -> HitGroups:
        """Have the candidates in all windows scored, and return the groups on the strands."""

        def find(
            part: Cascade | SingleStagePrefilter, windows: EncodedSequences, searched: Ints
        ) -> HitGroups:
            found = part.candidates(windows, searched, translated=frames.translated)
            with counts.stage("chains", len(found.families)) as count:
                count.passes(groups := score(windows, searched, found))
            return groups

        return HitGroups.joined(
            frames.search_windows(partial(find, part), part.window(translated=frames.translated))
            for part in self._parts
        )
