"""A database's releases, with a method for each `blocksdb release` command."""

import builtins
from collections.abc import Callable, Iterator, Sequence

from blocksdb.core.calls import Call
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.search.search_options import SearchSettings
from blocksdb.search.searcher import QueryBatch, Searcher
from blocksdb.store import Change, Damage, Release, Repository

from .classifying import Queries, alphabet_named
from .results import CallChange, Progress


class Releases:
    """`Database.releases`. Wherever `new` is None, the working state is meant."""

    def __init__(self, repository: Repository, writer: Callable[[], Repository]) -> None:
        self._repository = repository
        self._writer = writer

    def create(self, name: str, note: str = "") -> Release:
        """Freeze the working state under a name that is not yet taken."""
        with self._writer() as repository:
            return repository.create_release(name, note)

    def list(self) -> builtins.list[Release]:
        """In the order in which they were created or imported."""
        return self._repository.releases()

    def diff(self, old: str, new: str | None = None) -> builtins.list[Change]:
        """The families that were added, removed or changed, by name."""
        return self._repository.diff(old, new)

    def diff_calls(
        self,
        queries: Sequences,
        old: str,
        new: str | None = None,
        *,
        rank: str = "chain",
        evalue: float = 0.01,
        alphabet: str | None = None,
        genetic_code: int = 11,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> Iterator[CallChange]:
        """The queries whose calls change, streamed. The options are those of `classify`."""
        settings = SearchSettings(rank, evalue, hits=False, genetic_code=genetic_code)
        given, workers = Queries(queries, alphabet_named(alphabet), limits), thread_count(threads)
        # A working state may have been emptied, and then it calls nothing.
        emptied = new is None and not self._repository.settings()
        models = [self._repository.models(state) for state in ([old] if emptied else [old, new])]
        searchers = [Searcher(one, settings) for one in models]

        def compare(batch: QueryBatch) -> tuple[int, list[CallChange]]:
            # By number, since identifiers may repeat.
            numbered = [query._replace(name=str(i)) for i, query in enumerate(batch.queries)]
            calls: list[list[list[Call]]] = [[[], []] for _ in numbered]
            for side, searcher in enumerate(searchers):
                for call in searcher.search(batch._replace(queries=numbered)):
                    calls[int(call.query)][side].append(call)
            changes = (_change(q.name, *own) for q, own in zip(batch.queries, calls, strict=True))
            return len(numbered), [change for change in changes if change]

        def changes() -> Iterator[CallChange]:
            done, batches = 0, given.batches(max(len(one.names) for one in models))
            for count, found in on_threads(compare, batches, workers):
                yield from found
                done += count
                if progress:
                    progress(done, given.share_read)

        return changes()

    def verify(self, name: str | None = None) -> builtins.list[Damage]:
        """Recompute the hashes of one release, or by default of everything. Empty if all agree."""
        return self._repository.verify(name)

    def restore(self, name: str) -> Release | None:
        """Make a release the working state.

        A working state that no release holds is first kept as a new release, which is returned.
        """
        with self._writer() as repository:
            return repository.restore(name)

    def export(self, name: str, file: FilePath) -> Release:
        """Write one checksummed file, which `blocksdb.open` and `import_file` take."""
        return self._repository.export_release(name, file)

    def import_file(self, file: FilePath, name: str | None = None) -> Release:
        """Add an exported release, under its own name or another.

        It also becomes the working state if that is empty.
        """
        with self._writer() as repository:
            return repository.import_release(file, name)


def _change(query: str, old: Sequence[Call], new: Sequence[Call]) -> CallChange | None:
    """Each side's calls come best first."""
    was, now = (calls[0] if calls else Call(query) for calls in (old, new))
    before, after = ({str(call.family) for call in calls} for calls in (old, new))
    if before == after and was.family == now.family:
        return None
    change = "changed" if old and new else "gained" if new else "lost"
    gained, lost = tuple(sorted(after - before)), tuple(sorted(before - after))
    return CallChange(query, change, was.family, now.family, was.evalue, now.evalue, gained, lost)
