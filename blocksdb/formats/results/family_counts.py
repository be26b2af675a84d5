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

    def add(self, source: int, calls: Iterable[Call]) -> None:
        """Count calls for the source that has this index."""
        self._counts[source].update(call.family for call in calls)

    def table(
        self, families: Iterable[str], sources: Sequence[str]
    ) -> tuple[list[str], Iterator[Row]]:
        """Return the columns, whose names all differ, and a row for every family."""
        counts = [self._counts[index] for index in range(len(sources))]
        columns = list(map(UniqueNames().of, ("family", *sources)))
        return columns, ((family, *(own[family] for own in counts)) for family in families)
