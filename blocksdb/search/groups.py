"""Groups of hits, which are what the steps of a search hand to each other.

A group is one domain of one family in one query, or a part of one. The groups of a whole batch are
two NumPy tables, so Python handles no hit by itself unless the output lists them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Flags, Ints, bounds_of, spread
from blocksdb.core.strands import Strands

Table = NDArray[Any]

PROFILE_DOMAIN = np.dtype(
    [
        ("target", "i8"),  # It lies in this protein or reading frame,
        *((name, "i8") for name in ("number", "domains")),  # as one of so many domains.
        *((name, "i8") for name in ("start", "end", "alignment_start", "alignment_end")),
        *((name, "i8") for name in ("first_column", "last_column")),  # These are the model's.
        *((name, "f8") for name in ("bits", "bias", "log_evalue")),
        *((name, "f8") for name in ("sequence_bits", "sequence_bias", "sequence_log_evalue")),
        ("reaches_cutoff", "?"),
    ]
)
"""A group of a family with a profile has these values too, which `ProfileScores` explains. Its
envelope and its alignment are ranges from 0 on the group's strand."""

GROUP = np.dtype(
    [
        ("sequence", "i8"),  # It lies in this window at first, and later on this strand.
        ("family", "i8"),
        ("size", "i8"),  # It has so many hits.
        ("bits", "f8"),  # This is its chain score.
        ("log_evalue", "f8"),  # Logarithms are to base 10.
        ("log_p", "f8"),
        ("member", "i8"),  # The nearest member counts from 1 through all families; 0 is none.
        ("domain_bits", "f8"),  # This score is reported, and is held against the next.
        ("cutoff", "f8"),  # A member needs this many bits on its columns; NaN is no cutoff.
        ("learned_cutoff", "f8"),  # It would need this many without a cutoff that was set.
        ("typical", "f8"),  # A typical member scores this much on the columns that are in reach.
        ("probability", "f8"),  # NaN is none.
        ("is_member", "?"),
        ("repaired", "?"),  # Its bits and hits are those of its gene without the frameshifts.
        ("rival", "i8"),  # A better call of this family overlaps it; -1 is none.
        ("profile", PROFILE_DOMAIN),
    ]
)
HIT = np.dtype([(name, "i8") for name in ("block", "start", "end", "column", "raw", "rank")])
"""A hit's `start` and `end` are a range from 0 in its group's sequence. Its first residue lies
under `column`, which counts through all families, and `raw` is its score."""


def table(dtype: np.dtype[Any], **columns: NDArray[Any]) -> Table:
    """Make a table from columns that are given by name. The other columns are zero."""
    rows = np.zeros(len(next(iter(columns.values()))), dtype)
    for name, column in columns.items():
        rows[name] = column
    return rows


def stacked(tables: Sequence[Table]) -> Table:
    """Put tables of one type end to end. Joining their bytes is far quicker than NumPy's way."""
    return np.concatenate([one.view(np.uint8) for one in tables]).view(tables[0].dtype)


@dataclass(frozen=True, eq=False)
class HitGroups:
    """A table of groups and one of their hits. A group has one or more, in its family's order."""

    rows: Table
    hits: Table

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """Put several sets of groups end to end."""
        parts = [cls(np.zeros(0, GROUP), np.zeros(0, HIT)), *parts]
        return cls(stacked([p.rows for p in parts]), stacked([p.hits for p in parts]))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def bounds(self) -> Ints:
        """Group `i` has the hits from `bounds[i]` up to `bounds[i + 1]`."""
        return bounds_of(self.rows["size"])

    @cached_property
    def owners(self) -> Ints:
        """The index of the group that each hit belongs to."""
        return np.repeat(np.arange(len(self)), self.rows["size"])

    @property
    def strands(self) -> Strands:
        """The strand that each group lies on, once it has been moved there from its window."""
        return Strands(self.rows["sequence"])

    @property
    def starts(self) -> Ints:
        """The position at which each group's first hit starts."""
        return self.hits["start"][self.bounds[:-1]]

    @property
    def ends(self) -> Ints:
        """The position just after each group's last hit."""
        return self.hits["end"][self.bounds[1:] - 1]

    def column_ranges(self, step: int) -> tuple[Ints, Ints]:
        """Return the columns that each group spans, given the positions that a residue takes."""
        last = self.hits[self.bounds[1:] - 1]
        first = self.hits["column"][self.bounds[:-1]]
        return first, last["column"] + (last["end"] - last["start"]) // step

    def hits_of(self, group: int) -> Table:
        """Return the hits of one group."""
        return self.hits[self.bounds[group] : self.bounds[group + 1]]

    def select(self, groups: Ints) -> "HitGroups":
        """Copy the groups at these indices, in this order."""
        hits = spread(self.bounds[groups], self.rows["size"][groups])
        return HitGroups(self.rows.take(groups), self.hits.take(hits))

    def where(self, wanted: Flags) -> "HitGroups":
        """Copy the groups whose flag is set."""
        return self.select(np.flatnonzero(wanted))
