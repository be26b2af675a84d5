"""Groups of hits, as two tables, so that a whole batch is handled by array operations."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, bounds_of, spread

Table = NDArray[Any]

GROUP = np.dtype(
    [
        ("sequence", "i8"),  # at first a window, then a strand of a query
        ("family", "i8"),
        ("size", "i8"),  # its number of hits
        ("bits", "f8"),  # its chain score
        ("log_evalue", "f8"),  # logarithms are to base 10
        ("log_p", "f8"),
        ("member", "i8"),  # the nearest, counted from 1 through all families; or 0
    ]
)
HIT = np.dtype([(name, "i8") for name in ("block", "start", "end", "raw", "rank")])
"""`start` and `end` are a range from 0, in the group's sequence."""


def table(dtype: np.dtype[Any], **columns: NDArray[Any]) -> Table:
    """Columns that are not given are zero."""
    rows = np.zeros(len(next(iter(columns.values()))), dtype)
    for name, column in columns.items():
        rows[name] = column
    return rows


@dataclass(frozen=True, eq=False)
class HitGroups:
    """Each group has one hit or more, in the family's order."""

    rows: Table
    hits: Table

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        parts = [cls(np.zeros(0, GROUP), np.zeros(0, HIT)), *parts]
        return cls(np.concatenate([p.rows for p in parts]), np.concatenate([p.hits for p in parts]))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def bounds(self) -> Ints:
        return bounds_of(self.rows["size"])

    @cached_property
    def owners(self) -> Ints:
        """Each hit's group."""
        return np.repeat(np.arange(len(self)), self.rows["size"])

    @property
    def starts(self) -> Ints:
        return self.hits["start"][self.bounds[:-1]]

    @property
    def ends(self) -> Ints:
        return self.hits["end"][self.bounds[1:] - 1]

    def hits_of(self, group: int) -> Table:
        return self.hits[self.bounds[group] : self.bounds[group + 1]]

    def select(self, groups: Ints) -> "HitGroups":
        hits = spread(self.bounds[groups], self.rows["size"][groups])
        return HitGroups(self.rows.take(groups), self.hits.take(hits))
