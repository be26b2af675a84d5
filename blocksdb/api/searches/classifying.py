"""Running a search: loading the families, streaming the queries, and spreading the batches.

`Database.classify`, the reports and the server all search through `Search`. The method itself is
`Searcher.search` in `search/searcher.py`.
"""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.calls import Call
from blocksdb.core.errors import warn
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import ReadProgress
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import IN_MEMORY, Sequences, as_streams
from blocksdb.parallel.threads import Result, on_threads, thread_count
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.results.outcome import SearchOutcome
from blocksdb.search.results.reporting import BatchCalls
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches
from blocksdb.search.stage_counts import StageCounts
from blocksdb.store import Repository

_log = logging.getLogger(__name__)

_NO_FILE = (IN_MEMORY, "input", "standard input")
"""Messages give these names to queries that come from no file."""


class QueryStream:
    """The queries of a search, which are read as they are needed. Missing files fail at once."""

    def __init__(self, source: Sequences, options: SearchOptions) -> None:
        self._source, self._options = source, options
        listed = source if isinstance(source, list | tuple) else [source]
        self.paths = [item for item in listed if isinstance(item, str | os.PathLike)]
        only_paths = len(self.paths) == len(listed) and not isinstance(source, Record)
        self._read = ReadProgress(self.paths) if only_paths else None
        self.sources: list[str] = []
        """These name the files that have been opened so far, with or without sequences."""
        self.current_source = 0
        """The batch that was last paired with its result came from the source of this index."""

    def results(
        self, run: Callable[[Iterator[QueryBatch]], Iterator[Result]], packed: PackedFamilies
    ) -> Iterator[tuple[QueryBatch, Result]]:
        """Pair each batch with the result that `run` yields for it, and report the progress."""
        under_way: deque[tuple[QueryBatch, int, float | None]] = deque()

        def read() -> Iterator[QueryBatch]:
            for batch in self._batches(packed):
                share = self._read.share if self._read else None
                under_way.append((batch, len(self.sources) - 1, share))
                yield batch

        done = 0
        for result in run(read()):
            batch, self.current_source, share = under_way.popleft()
            yield batch, result
            done += len(batch.queries)
            if self._options.progress:
                self._options.progress(done, share)

    def _batches(self, packed: PackedFamilies) -> Iterator[QueryBatch]:
        """Cut each file into batches by itself, since each has its own alphabet."""
        stated = self._options.alphabet
        for origin, records in as_streams(self._source, self._options.limits, self._read):
            self.sources.append("input" if origin in _NO_FILE else origin)
            alphabet = PROTEIN if stated == PROTEIN.name else DNA
            if stated in (None, "auto"):
                alphabet, records = detect_alphabet(records, origin)
            batch = None
            for batch in batches(records, alphabet, packed, self._options):
                yield batch._replace(source=None if origin in _NO_FILE else origin)
            if batch is None:
                warn(f"{origin}: no sequences")


class SearchCache:
    """Keeps what a database's last search loaded and prepared, for as long as it is current."""

    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self._loaded: tuple[object, PackedFamilies] | None = None
        self._searcher: Searcher | None = None

    def packed(self, options: SearchOptions) -> PackedFamilies:
        """Return the families that a search with these options needs, loading them if need be."""
        release, loaded = options.release, self._loaded
        parts = {"members": options.sensitive, "chances": options.rank == "hypergeometric"}
        key = (release, self.repository.content_hash(release), parts)
        if loaded is None or loaded[0] != key:
            self._loaded = self._searcher = loaded = None  # Two are never in memory at once.
            self._loaded = loaded = key, self.repository.models(release, **parts)
        return loaded[1]

    def searcher(self, packed: PackedFamilies, options: SearchOptions) -> Searcher:
        """Return the last search's `Searcher` if it suits, or else a new one."""
        searcher = self._searcher
        if searcher is None or searcher.packed is not packed or searcher.options != options:
            self._searcher = searcher = Searcher(packed, options)
        return searcher


class Search:
    """One search of a database, which can be iterated over once.

    The families are loaded when it is made, so that a database's errors come before any result.
    """

    def __init__(self, cache: SearchCache, queries: Sequences, options: SearchOptions) -> None:
        self.options = options
        self.queries = QueryStream(queries, options)
        threads = thread_count(options.threads)
        self.packed = cache.packed(options)
        self.outcome = SearchOutcome(self.packed, options)
        sendable = replace(options, progress=None, stats=None)
        self._run: Callable[[Iterator[QueryBatch]], Iterator[BatchCalls]]
        if options.scheduler is None:
            search = partial(cache.searcher(self.packed, sendable).search, threads=threads)
            self._run = partial(on_threads, search, threads=threads)
        else:
            from blocksdb.parallel.dask_cluster import on_cluster

            prepare = partial(_search_function, self.packed, sendable)
            self._run = partial(on_cluster, prepare, address=options.scheduler)

    def __iter__(self) -> Iterator[tuple[QueryBatch, BatchCalls]]:
        """Yield each batch of queries with the calls of each, and log advice if there are none."""
        counts = StageCounts()
        for batch, calls in self.queries.results(self._run, self.packed):
            self.outcome.add(batch, calls)
            counts.add(calls.counts)
            yield batch, calls
        if self.options.stats:
            self.options.stats.writelines(f"{line}\n" for line in counts.lines())
        self.outcome.warn_of_unjudged()
        for sentence in self.outcome.advice():
            _log.info("%s", sentence)

    def calls(self) -> Iterator[Call]:
        """Yield the calls of all queries, in the queries' order."""
        return (call for _, found in self for calls in found for call in calls)


def _search_function(
    packed: PackedFamilies, options: SearchOptions
) -> Callable[[QueryBatch], BatchCalls]:
    return Searcher(packed, options).search
