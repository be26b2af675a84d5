"""How much of a family a query has room for, and what a member needs on that much.

A partial gene or a read cannot hold the columns that lie beyond its ends, so it is excused from
them. A sequence that has room for columns and does not match them is not. The builder uses this to
spot fragments among the members, and the search to scale a cutoff to each call.
"""

from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Floats, Ints, bounds_of
from blocksdb.core.packed_families import PackedFamilies

from .chain_score import length_bits


@dataclass(frozen=True)
class CoverageSettings:
    """The constants of holding a piece to a cutoff."""

    scatter: float = 0.1
    """A piece's score scatters more, for its size, than a whole member's. This share of the margin
    between a typical member and the cutoff shrinks only with the square root of the size."""
    entry_bits: float = 20
    """A chain pays so many bits for starting and ending inside its family, and for cut blocks."""
    least_bits: float = 20
    """The shortest piece of a member still needs so many bits, unless the cutoff is lower."""


SETTINGS = CoverageSettings()


def domain_bits(chain_bits: Floats, residues: Ints) -> Floats:
    """Turn chain scores into the bits that are reported, which owe nothing to a query's length."""
    return chain_bits - length_bits(residues)


def columns_in_reach(
    packed: PackedFamilies, families: Ints, first: Ints, end: Ints, *, all_protein: bool
) -> tuple[Ints, Ints]:
    """Return the range of each family's columns that a query has room for.

    `first` and `end` are the columns that the query's ends would lie under, and may be outside the
    family. If the query is `all_protein`, what sticks out on one side counts as room on the other,
    since a protein that ends in some motif of a family is no piece of a member.
    """
    bounds = packed.family_column_bounds()
    low, high = bounds[families], bounds[families + 1]
    if all_protein:
        first, end = first - np.maximum(end - high, 0), end + np.maximum(low - first, 0)
    return np.maximum(first, low), np.minimum(end, high)


class PieceCutoffs:
    """The share of a typical member's score that any range of a family's columns holds."""

    def __init__(self, packed: PackedFamilies) -> None:
        # Where no member was held out, all columns count alike.
        widths = np.diff(packed.column_bounds)
        weights = np.where(np.isnan(packed.block_bits), widths, packed.block_bits)
        # Whole numbers keep one family's shares free of the rounding of those before it.
        self._per_column = np.maximum(np.rint(1000 * weights / widths), 1).astype(np.int64)
        self._column_bounds, self._sums = packed.column_bounds, bounds_of(self._per_column * widths)
        self._totals = np.diff(self._sums[packed.block_bounds])
        self._typical = packed.typical_bits()

    def shares(self, families: Ints, first: Ints, end: Ints) -> Floats:
        """Return the share for each range of columns, which count through all families."""
        return (self._sum_before(end) - self._sum_before(first)) / self._totals[families]

    def typical(self, families: Ints, first: Ints, end: Ints) -> Floats:
        """Return the bits that a typical member scores on each range, or NaN if that is unknown."""
        return self._typical[families] * self.shares(families, first, end)

    def needed(self, whole: Floats, families: Ints, first: Ints, end: Ints) -> Floats:
        """Return the bits that a member needs on each range, given what a whole one needs."""
        share, margins = (
            self.shares(families, first, end),
            np.fmax(self._typical[families] - whole, 0),
        )
        scatter = SETTINGS.scatter * margins * (np.sqrt(share) - share)
        scaled = whole * share - scatter - SETTINGS.entry_bits * (1 - share)
        return np.maximum(scaled, np.minimum(whole, SETTINGS.least_bits))

    def _sum_before(self, columns: Ints) -> Ints:
        blocks = np.searchsorted(self._column_bounds[:-1], columns, side="right") - 1
        inside = columns - self._column_bounds[blocks]
        sums: Ints = self._sums[blocks] + inside * self._per_column[blocks]
        return sums
