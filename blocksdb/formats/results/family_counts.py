"""The table of families by sources, such as genomes or samples, whose cells count the finds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.formats.files.names import UniqueNames, examples

from .rows import Row

UNITS = ("count", "rpkm", "tpm")


@dataclass(frozen=True, kw_only=True)
class CountOptions:
    """How a table of counts is made, as `Database.report` explains it."""

    paired: bool = False
    unit: str = "count"
    by: str | None = None
    describe: bool = False

    def __post_init__(self) -> None:
        check_choice("unit", self.unit, UNITS)
        if self.by is not None and self.describe:
            raise InputError(
                f"sums have no descriptions; leave out {option('describe')} or {option('by')}"
            )

    def check_format(self, format: str) -> None:
        """Refuse these options for a format that has no counts."""
        given = [name for name, value in vars(self).items() if value != getattr(CountOptions, name)]
        if given and format not in ("counts", "html"):
            raise InputError(
                f"{option(given[0])} applies to counts; add {option('format', 'counts')}"
            )


class CountTable(NamedTuple):
    """A row for each family or sum, with some labels and then a number for each source."""

    labels: list[str]
    sources: list[str]
    rows: list[Row]

    @property
    def columns(self) -> list[str]:
        """The names of the columns, which all differ."""
        return list(map(UniqueNames().of, (*self.labels, *self.sources)))


class FamilyCounts:
    """Counts families as they are found. It holds a number for each family and source."""

    def __init__(
        self,
        lengths: Mapping[str, float],
        labels: Mapping[str, Mapping[str, str | None]],
        options: CountOptions,
    ) -> None:
        """Start with nothing counted.

        Args:
            lengths: The number of columns of each family, in the order of the table.
            labels: Each family's accession, description and attributes, if the options need them.
            options: How the table is made.
        """
        self._lengths, self._labels, self._options = lengths, labels, options
        self._index = {name: index for index, name in enumerate(lengths)}
        self._counts: defaultdict[int, Floats] = defaultdict(lambda: np.zeros(len(lengths)))
        self._depths: defaultdict[int, Floats] = defaultdict(lambda: np.zeros(2))
        self._known = list(dict.fromkeys(key for own in labels.values() for key in own if own[key]))
        if options.by is not None and options.by not in self._known:
            others = f"choose from {examples(self._known)}, or " * bool(self._known)
            raise InputError(
                f"no family has the attribute {options.by!r}; {others}give them attributes with "
                "`blocksdb describe --table`"
            )

    def add(self, source: int, families: Iterable[str], unjudged: Iterable[str] = ()) -> None:
        """Count families for the source that has this index. The `unjudged` ones get no number."""
        np.add.at(self._counts[source], [self._index[name] for name in families], 1)
        self._counts[source][[self._index[name] for name in unjudged]] = np.nan

    def add_reads(self, source: int, reads: int, bases: int) -> None:
        """Add to the depth of a source, whether or not these reads have calls."""
        self._depths[source] += reads, bases

    def table(self, sources: Sequence[str], *, described: bool = False) -> CountTable:
        """Make the table. It is `described` if the options say so, too."""
        names, by = list(self._lengths), self._options.by
        values = (
            np.array([self._values(at) for at in range(len(sources))]).reshape(-1, len(names)).T
        )
        if by is not None:
            groups = [self._labels.get(name, {}).get(by) or "" for name in names]
            names = sorted(set(groups), key=lambda group: (not group, group))
            sums, index = (
                np.zeros((len(names), len(sources))),
                {name: at for at, name in enumerate(names)},
            )
            np.add.at(sums, [index[group] for group in groups], values)
            values = sums
        more = []
        if by is None and (described or self._options.describe):
            more = list(dict.fromkeys(("accession", "description", *self._known)))
        rows: list[Row] = [
            (name, *map(self._labels.get(name, {}).get, more), *map(self._cell, own.tolist()))
            for name, own in zip(names, values, strict=True)
        ]
        return CountTable([by or "family", *more], list(sources), rows)

    def _values(self, source: int) -> Floats:
        counts, (reads, bases) = self._counts[source], self._depths[source]
        if self._options.unit == "count" or not reads:
            return counts
        # A read that only overlaps a gene counts too, so a gene is a target of this many bases.
        rates: Floats = counts / (3 * np.array(list(self._lengths.values())) + bases / reads)
        if self._options.unit == "rpkm":
            return np.asarray(rates * 1e9 / (reads / (2 if self._options.paired else 1)))
        return np.asarray(rates * 1e6 / (np.nansum(rates) or 1))

    def _cell(self, value: float) -> float | None:
        if value != value:
            return None
        return int(value) if self._options.unit == "count" else float(f"{value:.6g}")
