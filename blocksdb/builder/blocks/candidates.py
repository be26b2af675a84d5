"""Candidates, which are the blocks that are proposed while a family is built.

The finders make them, extension reshapes them, and those on the best path become blocks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Floats, Ints
from blocksdb.core.family import ABSENT
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.segments import residues_at
from blocksdb.scoring.substitution import Substitution
from blocksdb.scoring.weights import count_letters


def column_scores(segments: Codes, weights: Floats, matrix: Substitution) -> Floats:
    """Score each column as the sum, over pairs of members, of their score times both weights."""
    counts = count_letters(segments, len(PROTEIN), weights)
    all_pairs = ((counts @ matrix.scores) * counts).sum(axis=1)
    # A lone member is paired with itself, or no column would stand out.
    if len(segments) > 1:
        all_pairs -= count_letters(segments, len(PROTEIN), weights**2) @ matrix.scores.diagonal()
    scores: Floats = all_pairs / 2
    return scores


@dataclass(frozen=True, eq=False)
class Candidate:
    """A proposed block: in each member, a position for each column.

    A member may run off its end, and one from an alignment may have a gap or an insertion. Its
    residues still count, but it has no segment to store.
    """

    members: EncodedSequences
    positions: Ints
    """These have the shape (members, width). At a gap, the position is that of the next residue."""
    gaps: Flags
    finder: str
    merges: int = 1
    """The candidate was merged from so many triplets."""

    @classmethod
    def ungapped(cls, members: EncodedSequences, offsets: Ints, width: int, finder: str) -> Self:
        """Make a candidate that starts at one offset in each member and has no gaps."""
        positions = offsets[:, None] + np.arange(width)
        return cls(members, positions, np.zeros(positions.shape, bool), finder)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.positions.shape[1])

    @property
    def starts(self) -> Ints:
        """The position of the first column in each member."""
        return self.positions[:, 0]

    @cached_property
    def ends(self) -> Ints:
        """The position just after the last column in each member."""
        return self.positions[:, -1] + ~self.gaps[:, -1]

    @cached_property
    def segments(self) -> Codes:
        """The coded residues, of shape (members, width). A gap is the unknown residue."""
        codes = residues_at(self.members, self.positions)
        codes[self.gaps] = PROTEIN.unknown
        return codes

    @cached_property
    def offsets(self) -> NDArray[np.int32]:
        """The start of each member's ungapped segment, or ABSENT if it has none."""
        ungapped = (self.ends - self.starts == self.width) & ~self.gaps.any(axis=1)
        inside = (self.starts >= 0) & (self.ends <= self.members.lengths)
        return np.where(ungapped & inside, self.starts, ABSENT).astype(np.int32)

    def columns(self, start: int, end: int) -> Self:
        """Return the candidate cut to the columns from `start` up to `end`."""
        return replace(self, positions=self.positions[:, start:end], gaps=self.gaps[:, start:end])

    def grown(self, left: int, right: int) -> Self:
        """Return the candidate with so many more of each member's residues on either side."""
        before = self.starts[:, None] + np.arange(-left, 0)
        after = self.ends[:, None] + np.arange(right)
        positions = np.hstack([before, self.positions, after])
        gaps = np.zeros(positions.shape, bool)
        gaps[:, left : left + self.width] = self.gaps
        return replace(self, positions=positions, gaps=gaps)

    def of_members(self, kept: Ints, members: EncodedSequences) -> Self:
        """Return the candidate in the members at the indices `kept` alone, now `members`."""
        return replace(self, members=members, positions=self.positions[kept], gaps=self.gaps[kept])


def side_by_side(candidates: Sequence[Candidate]) -> Codes:
    """Join the segments of several candidates into one array of (members, all columns)."""
    return np.hstack([candidate.segments for candidate in candidates])
