"""The interface that the stages of the prefilter share."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.pssm.banded import ColumnMatches

from .open_frames import OpenFrames


class StageThreshold(NamedTuple):
    """The bits that a pair needs at one stage, as a part for its family and one for its frame."""

    families: Floats
    frames: Callable[[OpenFrames], Floats]
    """A frame whose part is infinite is not tried."""

    def tried(self, frames: OpenFrames) -> tuple[Ints, Ints]:
        """Return the indices of the frames that are tried, and their parts in UNITS_PER_BIT."""
        bits = self.frames(frames)
        own = np.flatnonzero(bits < np.inf)
        return own, np.rint(UNITS_PER_BIT * bits[own]).astype(np.int64)


class Stage(Protocol):
    """A stage either proposes matches in open frames, or tests those of the stages before it."""

    name: str
    proposes: bool
    threshold: StageThreshold

    def matches(self, frames: OpenFrames, earlier: ColumnMatches) -> ColumnMatches:
        """Return the matches that it finds, or those of the earlier ones that pass."""
