"""The stretches of some windows in which the prefilter looks for a first match.

Most of five frames in six are too full of stop codons to hold a domain. The later stages read on
through stops, so only the search for a first match is confined to these stretches.
"""

from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.range_reading import copy_ranges


class OpenFrames(NamedTuple):
    """Each open frame is a range of residues in one window."""

    residues: EncodedSequences
    windows: EncodedSequences
    owners: Ints
    starts: Ints
    """Each frame lies in the window at this index, and starts here in it."""
    searched: Ints
    """So many residues are searched of each frame's whole query."""

    @classmethod
    def whole(cls, windows: EncodedSequences, searched: Ints) -> Self:
        """Take each window as one open frame, as suits proteins."""
        owners = np.arange(len(windows))
        return cls(windows, windows, owners, np.zeros_like(owners), searched)

    @classmethod
    def between_stops(cls, windows: EncodedSequences, searched: Ints, shortest: int) -> Self:
        """Find the runs of `shortest` or more known residues. A stop is an unknown one."""
        stops = np.flatnonzero(windows.codes == PROTEIN.unknown)
        starts = np.sort(np.append(windows.bounds[:-1], stops + 1), kind="stable")
        sizes = np.sort(np.append(stops, windows.bounds[1:]), kind="stable") - starts
        starts, sizes = starts[sizes >= shortest], sizes[sizes >= shortest]
        residues = EncodedSequences(copy_ranges(windows.codes, starts, sizes), bounds_of(sizes))
        owners = np.searchsorted(windows.bounds, starts, "right") - 1
        return cls(residues, windows, owners, starts - windows.bounds[owners], searched[owners])

    def in_windows(self, matches: ColumnMatches) -> ColumnMatches:
        """Turn matches in these frames into matches in their windows."""
        if self.residues is self.windows:
            return matches
        positions = matches.positions + self.starts[matches.sequences]
        return matches.among(self.owners)._replace(positions=positions)
