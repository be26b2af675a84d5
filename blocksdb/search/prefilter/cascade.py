"""Running the stages of a prefilter, each of which decides what the next and costlier one sees.

The matches that pass them all say where a chain is worth scoring.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches, diagonals_of
from blocksdb.search.queries.frames import WINDOW, WindowSize
from blocksdb.search.stage_counts import StageCounts

from .chain_candidates import Candidates
from .open_frames import OpenFrames
from .stage import Stage

DNA_WINDOW = WindowSize(length=16_000, overlap=1000)
"""The windows of DNA can be long where a chain is scored only around its matches."""


class ChainBands(NamedTuple):
    """How far from a match each family's chain is scored."""

    packed: PackedFamilies
    places: Ints
    """These are the blocks' places in their families."""
    widths: Ints
    """Each family's chain may stray so many diagonals from a match."""
    shortest_frame: int
    """In DNA, matches are looked for in the open frames of so many codons or more."""
    confined: bool
    """Repeats beside the first domain are looked for only in the band too."""

    def around(self, frames: OpenFrames, matches: ColumnMatches) -> Candidates:
        """Give each match its open frame, and as much beyond the stops as its family may reach."""
        packed, own, families = self.packed, matches.sequences, matches.families
        matches = frames.in_windows(matches)
        diagonals = diagonals_of(packed.block_bounds, packed.column_bounds, self.places, matches)
        lowest, highest = diagonals - self.widths[families], diagonals + self.widths[families]
        starts = np.minimum(frames.starts[own], lowest).clip(0)
        ends = frames.starts[own] + frames.residues.lengths[own]
        ends = np.maximum(ends, highest + family_spans(packed, self.places)[families])
        ends = np.minimum(ends, frames.windows.lengths[matches.sequences])
        origins = frames.windows.bounds[matches.sequences]
        starts, ends, lowest, highest = np.add([starts, ends, lowest, highest], origins)
        confined = np.full(len(own), self.confined)
        return Candidates(
            matches.sequences, families, starts, ends, lowest, highest, confined
        ).merged()


class Cascade(NamedTuple):
    """The stages that some families go through. With no stage, every pair is a candidate.

    Without `bands`, a candidate's chain may lie anywhere in its window.
    """

    families: Ints
    stages: Sequence[Stage] = ()
    bands: ChainBands | None = None

    def window(self, *, translated: bool) -> WindowSize:
        """Return the size of the windows that it is to be given."""
        return DNA_WINDOW if translated and self.bands else WINDOW

    def candidates(
        self, windows: EncodedSequences, searched: Ints, translated: bool, counts: StageCounts
    ) -> Candidates:
        """Return the candidates in the order of their families."""
        if not self.stages:
            families, own = np.divmod(np.arange(len(self.families) * len(windows)), len(windows))
            return Candidates.whole(windows, self.families[families], own)
        frames, matches = OpenFrames.whole(windows, searched), ColumnMatches.joined([])
        if translated and self.bands:
            frames = OpenFrames.between_stops(windows, searched, self.bands.shortest_frame)
        for stage in self.stages:
            given = len(matches.families)
            if stage.proposes:
                given = len(self.families) * len(stage.threshold.tried(frames)[0])
            with counts.stage(stage.name, given) as count:
                found = stage.matches(frames, matches)
                count.passes(found.families)
                matches = _together(matches, found) if stage.proposes else found
        if self.bands:
            return self.bands.around(frames, matches)
        return Candidates.whole(windows, matches.families, matches.sequences).merged()


def family_spans(packed: PackedFamilies, places: Ints) -> Ints:
    """Return the residues that each family spans, with its blocks at their likeliest distances."""
    lasts = packed.block_bounds[1:] - 1
    return np.asarray(places[lasts] + packed.column_bounds[lasts + 1] - packed.column_bounds[lasts])


def _together(earlier: ColumnMatches, found: ColumnMatches) -> ColumnMatches:
    """Join the matches of two stages, with those of one family next to each other."""
    if not len(earlier.families):
        return found
    both = ColumnMatches.joined([earlier, found])
    return both.select(np.argsort(both.families, kind="stable"))
