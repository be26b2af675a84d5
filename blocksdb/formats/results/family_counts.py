"""The table of families by sources, such as genomes, whose cells count a search's calls."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import UniqueNames

from .rows import Row


class FamilyCounts:
    """Counts calls as they come. It holds a number for each family and source that have any."""

    def __init__(self) -> None:
        self._counts: defaultdict[int, Counter[str | None]] = defaultdict(Counter)
        self._unknown: set[tuple[int, str]] = set()

    def add(self, source: int, calls: Iterable[Call], unjudged: Iterable[str] = ()) -> None:
        """Count calls for the source that has this index. The `unjudged` families get no number."""
        self._unknown.update((source, family) for family in unjudged)
        self._counts[source].update(call.family for call in calls)

    def table(
        self, families: Iterable[str], sources: Sequence[str]
    ) -> tuple[list[str], Iterator[Row]]:
        """Return the columns, whose names all differ, and a row for every family."""
        columns = list(map(UniqueNames().of, ("family", *sources)))
        indices = range(len(sources))
        return columns, ((name, *(self._cell(at, name) for at in indices)) for name in families)

    def _cell(self, source: int, family: str) -> int | None:
        return None if (source, family) in self._unknown else self._counts[source][family]
