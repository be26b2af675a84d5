"""The releases of a database, with a method for each `blocksdb release` command.

The store does nearly all of the work. Only the comparison of calls, which needs a search of each
state, is done here.
"""

import builtins
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from blocksdb.core.calls import Call
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import Progress, on_threads, thread_count
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher
from blocksdb.store import Change, Damage, Release, Repository

from .results import CallChange
from .searches.query_stream import QueryStream


class Releases:
    """The named, unchanging versions of a database. Get it from `Database.releases`."""

    def __init__(self, repository: Repository, writer: Callable[[], Repository]) -> None:
        self._repository = repository
        self._writer = writer

    def create(self, name: str, note: str = "") -> Release:
        """Freeze the working state under a name.

        Args:
            name: A name that no release has yet.
            note: Any text to keep with the release.

        Returns:
            The new release.

        Raises:
            DatabaseError: If the name is taken, or the database is empty or cannot be written.
            InputError: If the name is empty or too long.

        Example:
            >>> db = blocksdb.open("families.db")
            >>> db.releases.create("2026.1", note="As submitted").families
            12
        """
        with self._writer() as repository:
            return repository.create_release(name, note)

    def list(self) -> builtins.list[Release]:
        """List the releases.

        Returns:
            The releases in the order in which they were created or imported.
        """
        return self._repository.releases()

    def diff(self, old: str, new: str | None = None) -> builtins.list[Change]:
        """List the families that were added, removed or changed between two states.

        Args:
            old: The name of a release.
            new: The name of another release. By default, the working state.

        Returns:
            One row for each family that differs, sorted by name.

        Raises:
            DatabaseError: If there is no such release.

        Example:
            >>> db = blocksdb.open("families.db")
            >>> release = db.releases.create("2026.1")
            >>> db.remove("GrpE")
            >>> [(row.family, row.change) for row in db.releases.diff("2026.1")]
            [('GrpE', 'removed')]
        """
        return self._repository.diff(old, new)

    def diff_calls(
        self,
        queries: Sequences,
        old: str,
        new: str | None = None,
        *,
        rank: str = SearchOptions.rank,
        evalue: float = SearchOptions.evalue,
        alphabet: str | None = None,
        genetic_code: int = SearchOptions.genetic_code,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> Iterator[CallChange]:
        """Classify queries against two states, and find those whose calls or verdicts change.

        Args:
            queries: Sequences in any form that `Database.classify` takes.
            old: The name of a release.
            new: The name of another release. By default, the working state.
            rank: `chain`, or `hypergeometric` for the classic search.
            evalue: The largest E-value that counts as a call.
            alphabet: `protein`, `dna` or `rna`. By default it is told from each file's content.
            genetic_code: NCBI's number of the code that translates DNA.
            threads: The number of threads. By default, all usable cores.
            limits: The sizes past which input is refused.
            progress: A function to call now and then with the queries done and their share.

        Returns:
            An iterator with one row for each query that changes, in the queries' order.

        Raises:
            DatabaseError: If there is no such release.
            InputError: If the queries cannot be read or an option is wrong.
        """
        options = SearchOptions(
            rank=rank,
            evalue=evalue,
            hits=False,
            alphabet=alphabet,
            genetic_code=genetic_code,
            limits=limits,
            progress=progress,
        )
        stream, workers = QueryStream(queries, options), thread_count(threads)
        chances = options.rank == "hypergeometric"
        before = Searcher(self._repository.models(old, chances=chances), options)
        # A working state may have been emptied, and then it calls nothing.
        emptied = new is None and not self._repository.settings()
        after = (
            None if emptied else Searcher(self._repository.models(new, chances=chances), options)
        )

        def compare(batch: QueryBatch) -> list[CallChange]:
            names = [query.name for query in batch.queries]
            calls: list[list[Call]] = after.search(batch) if after else [[] for _ in names]
            return [*filter(None, map(_change, names, before.search(batch), calls))]

        larger = max((one.packed for one in (before, after) if one), key=lambda own: len(own.names))
        compared = stream.results(partial(on_threads, compare, threads=workers), larger)
        return (change for _, changes in compared for change in changes)

    def verify(self, name: str | None = None) -> builtins.list[Damage]:
        """Compute the stored hashes again, to find what is damaged.

        Args:
            name: The release to check. By default, all releases and the working state.

        Returns:
            One row for each damaged part. The list is empty if all hashes agree.

        Raises:
            DatabaseError: If there is no such release.
        """
        return self._repository.verify(name)

    def restore(self, name: str) -> Release | None:
        """Make a release the working state.

        Args:
            name: The release to go back to.

        Returns:
            None, or the new release in which the working state was kept if no release held it.

        Raises:
            DatabaseError: If there is no such release, or the database cannot be written.
        """
        with self._writer() as repository:
            return repository.restore(name)

    def export(self, name: str, file: FilePath) -> Release:
        """Write a release to one checksummed file, which `blocksdb.open` and `import_file` take.

        Args:
            name: The release to write.
            file: The path to write to. An earlier export there is replaced.

        Returns:
            The release that was written.

        Raises:
            DatabaseError: If there is no such release, the path cannot be written, or a file of
                another kind is there.
        """
        return self._repository.export_release(name, file)

    def import_file(self, file: FilePath, name: str | None = None) -> Release:
        """Add an exported release to the database. It also fills a working state that is empty.

        Args:
            file: A file that `export` wrote.
            name: A name to give the release in place of its own.

        Returns:
            The release as the database now has it.

        Raises:
            DatabaseError: If the file is no release or is damaged, or another release has the name.
        """
        with self._writer() as repository:
            return repository.import_release(file, name)


def _change(query: str, old: Sequence[Call], new: Sequence[Call]) -> CallChange | None:
    """Compare a query's calls in two states, each best first. None means that they agree."""
    was, now = (calls[0] if calls else Call(query) for calls in (old, new))
    families = _gained_and_lost(old, new)
    members = _gained_and_lost(*([c for c in own if c.verdict == "member"] for own in (old, new)))
    if not any((*families, *members)) and was.family == now.family:
        return None
    change = "changed" if old and new else "gained" if new else "lost"
    best = was.family, now.family, was.evalue, now.evalue
    return CallChange(query, change, *best, *families, was.verdict, now.verdict, *members)


def _gained_and_lost(
    old: Sequence[Call], new: Sequence[Call]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    before, after = ({str(call.family) for call in calls} for calls in (old, new))
    return tuple(sorted(after - before)), tuple(sorted(before - after))
