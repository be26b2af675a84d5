"""The stage that tests each match by a quick alignment around it.

It costs a small part of a chain, so the stages before it can afford to pass many matches.
`kernels.pssm.banded` does the work.
"""

import numpy as np

from blocksdb.core.arrays import Flags, Floats
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.pssm.banded import ColumnMatches, ExtensionParameters, extend_matches
from blocksdb.kernels.pssm.tile_alignment import SATURATED

from .open_frames import OpenFrames
from .stage import StageThreshold


class ExtensionStage:
    """Passes the matches whose alignment reaches the threshold. It reads on through stop codons."""

    name, proposes = "extension", False

    def __init__(self, model: ExtensionParameters, threshold: StageThreshold) -> None:
        self._model, self.threshold = model, threshold

    def matches(self, frames: OpenFrames, earlier: ColumnMatches) -> ColumnMatches:
        """Return those of the earlier matches that pass."""
        least = self.threshold.families[earlier.families]
        least += self.threshold.frames(frames)[earlier.sequences]
        least *= UNITS_PER_BIT
        return earlier.select(np.flatnonzero(self._passes(frames, earlier, least)))

    def _passes(self, frames: OpenFrames, matches: ColumnMatches, least: Floats) -> Flags:
        scores = extend_matches(self._model, frames.windows, frames.in_windows(matches))
        return np.asarray(scores >= np.minimum(least, SATURATED))
