"""The stretches of some windows that the first stages of the cascade look at.

Most of five frames in six are too full of stop codons to hold a domain. The later stages read on
through stops, so only the search for a first match is confined to these stretches.
"""

from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.sequence import EncodedSequences


class OpenFrames(NamedTuple):
    """Each open frame is a range of residues in one window."""

    windows: Ints
    starts: Ints
    ends: Ints

    @classmethod
    def whole(cls, windows: EncodedSequences) -> Self:
        """Take each window as one open frame, as suits proteins."""
        return cls(np.arange(len(windows)), np.zeros(len(windows), np.int64), windows.lengths)

    @classmethod
    def between_stops(cls, windows: EncodedSequences, shortest: int) -> Self:
        """Find the runs of `shortest` or more known residues. A stop is an unknown one."""
        stops = np.flatnonzero(windows.codes == PROTEIN.unknown)
        starts = np.sort(np.append(windows.bounds[:-1], stops + 1), kind="stable")
        ends = np.sort(np.append(stops, windows.bounds[1:]), kind="stable")
        kept = ends - starts >= shortest
        owners = np.searchsorted(windows.bounds, starts[kept], "right") - 1
        origins = windows.bounds[owners]
        return cls(owners, starts[kept] - origins, ends[kept] - origins)

    def residues(self, windows: EncodedSequences) -> EncodedSequences:
        """Copy the open frames out of their windows."""
        edges = np.column_stack([self.starts, self.ends]) + windows.bounds[self.windows, None]
        runs = np.diff(edges.ravel(), prepend=0, append=len(windows.codes))
        inside = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
        return EncodedSequences(windows.codes[inside], bounds_of(self.ends - self.starts))
