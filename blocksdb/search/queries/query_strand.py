"""One strand of one query, for the steps that read a call's residues by themselves."""

import numpy as np

from blocksdb.core.strands import Strands

from .frames import QueryFrames


class QueryStrand:
    """A protein, or the strand of DNA that a call lies on. Positions on it count from 0."""

    def __init__(self, frames: QueryFrames, query: int, reverse: bool) -> None:
        self._frames, self._length, self._reverse = frames, int(frames.lengths[query]), reverse
        self._strand = Strands.of(np.array([query]), np.array([reverse]))
        self.step = frames.step
        """One residue stands for so many letters."""

    def __len__(self) -> int:
        return self._length

    def span(self, first: int | None, last: int | None) -> tuple[int, int]:
        """Turn the first and last position of a call or a hit into a range on the strand."""
        assert first is not None
        assert last is not None
        return (len(self) - last, len(self) - first + 1) if self._reverse else (first - 1, last)

    def read(self, start: int, end: int) -> str:
        """Return the protein in a range, which for DNA is read in the frame of its start."""
        return self._frames.residues(self._strand, np.array([start]), np.array([end]))[0]
