"""The candidates that a prefilter hands to the chains: a family, and where to look for it."""

from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.arrays import Flags, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Bands, Stretches


class Candidates(NamedTuple):
    """Each candidate is a family in a stretch of a window, with the band that its chain is in.

    Positions and diagonals count through the codes of all windows.
    """

    windows: Ints
    families: Ints
    starts: Ints
    ends: Ints
    lowest: Ints
    highest: Ints
    confined: Flags
    """Repeats beside the first domain are looked for only in the band too."""

    @classmethod
    def whole(cls, windows: EncodedSequences, families: Ints, sequences: Ints) -> Self:
        """Make candidates that may lie anywhere in the windows at these indices."""
        edges = (windows.bounds[sequences], windows.bounds[sequences + 1])
        return cls(
            sequences,
            families,
            *edges,
            *Bands.unlimited(len(families)),
            np.zeros(len(families), bool),
        )

    @property
    def stretches(self) -> Stretches:
        """The family and the stretch of each candidate."""
        return Stretches(self.families, self.starts, self.ends)

    @property
    def bands(self) -> Bands:
        """The band of each candidate."""
        return Bands(self.lowest, self.highest)

    def select(self, wanted: Ints | Flags) -> "Candidates":
        """Copy the candidates that have these indices or flags."""
        return Candidates._make(part[wanted] for part in self)

    def merged(self) -> "Candidates":
        """Join the candidates of a family whose stretches overlap, and sort them by family."""
        found = self.select(self.starts < self.ends)
        found = found.select(np.argsort(found.families << 32 | found.starts))
        reached = np.append(0, np.maximum.accumulate(found.families << 32 | found.ends))
        firsts = np.flatnonzero((found.families << 32 | found.starts) >= reached[:-1])
        return found.select(firsts)._replace(
            ends=np.maximum.reduceat(found.ends, firsts),
            lowest=np.minimum.reduceat(found.lowest, firsts),
            highest=np.maximum.reduceat(found.highest, firsts),
        )
