"""An alignment's way through the matrix of query against target."""

from typing import NamedTuple, Self

import numpy as np

from ..core.arrays import Codes, Ints
from ..kernels.gapped import QUERY_ONLY, TARGET_ONLY

Point = tuple[int, int]
"""A position in the query and one in the target, from 0."""


def advanced(point: Point, columns: Codes, step: int = 1) -> Point:
    """Where these columns lead, forwards or backwards."""
    kinds = columns.tobytes()
    return (
        point[0] + step * (len(kinds) - kinds.count(TARGET_ONLY)),
        point[1] + step * (len(kinds) - kinds.count(QUERY_ONLY)),
    )


class Path(NamedTuple):
    start: Point
    end: Point
    """Just past the last residues."""
    columns: Codes
    score: int

    @classmethod
    def of(cls, start: Point, columns: Codes, score: int) -> Self:
        return cls(start, advanced(start, columns), columns, score)

    def distances(self, queries: Ints, targets: Ints) -> Ints:
        """In diagonals, of points whose query positions the path spans."""
        gaps = self.columns.nonzero()[0]
        diagonals = targets - queries - (self.start[1] - self.start[0])
        if len(gaps):
            # At each gap: the target's residues without a partner so far, and the query position.
            alone = np.zeros(len(gaps) + 1, np.int64)
            (self.columns[gaps] == TARGET_ONLY).cumsum(out=alone[1:])
            passed = (gaps - alone[1:]).searchsorted(queries - self.start[0])
            diagonals = diagonals - (2 * alone[passed] - passed)
        distances: Ints = abs(diagonals)
        return distances

    def holds(self, point: Point) -> bool:
        return (
            self.start[0] <= point[0] <= self.end[0]
            and self.start[1] <= point[1] <= self.end[1]
            and not self.distances(*np.array(point))
        )


class Placed(NamedTuple):
    """A path in one query's strand and one target."""

    target: int
    reverse: bool
    path: Path
