"""Traces, which are alignments as ways through the matrix of query against target.

Both the search by seeds and the exact one find traces, which `Aligner` then reports.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Codes, Ints
from blocksdb.kernels.pairwise.gapped import PAIR, QUERY_ONLY, TARGET_ONLY

Point = tuple[int, int]
"""A point is a position in the query and one in the target, counted from 0."""


def advanced(point: Point, columns: Codes, step: int = 1) -> Point:
    """Return the point that these columns lead to, forwards or backwards."""
    kinds = columns.tobytes()
    return (
        point[0] + step * (len(kinds) - kinds.count(TARGET_ONLY)),
        point[1] + step * (len(kinds) - kinds.count(QUERY_ONLY)),
    )


class Trace:
    """A trace runs from `start` through its columns to `end`, just past its last residues."""

    def __init__(self, start: Point, columns: Codes, score: int) -> None:
        self.start, self.end = start, advanced(start, columns)
        self.columns, self.score = columns, score

    @cached_property
    def _shifts(self) -> tuple[Ints, Ints]:
        """The query position of each gap; and the diagonal before the first, and after each."""
        gaps = (self.columns != PAIR).nonzero()[0]
        target_only = np.zeros(len(gaps) + 1, np.int64)
        (self.columns[gaps] == TARGET_ONLY).cumsum(out=target_only[1:])
        diagonals = 2 * target_only - np.arange(len(target_only)) + (self.start[1] - self.start[0])
        return gaps - target_only[1:] + self.start[0], diagonals

    def distances(self, queries: Ints, targets: Ints) -> Ints:
        """Count the diagonals from the trace to points whose query positions it spans."""
        positions, diagonals = self._shifts
        distances: Ints = abs(targets - queries - diagonals[positions.searchsorted(queries)])
        return distances

    def holds(self, point: Point) -> bool:
        """Tell whether the point lies on the trace."""
        return (
            self.start[0] <= point[0] <= self.end[0]
            and self.start[1] <= point[1] <= self.end[1]
            and not self.distances(*np.array(point))
        )


class TargetTrace(NamedTuple):
    """This is a trace between one strand of a query and one target."""

    target: int
    reverse: bool
    trace: Trace
