"""Running a search: loading the families, streaming the queries, and spreading the batches.

`Database.classify`, the reports and the server all search through `Search`. The method itself is
`Searcher.search` in `search/searcher.py`.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

from blocksdb.core.calls import Call
from blocksdb.core.decisions import Attributes
from blocksdb.core.errors import option
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.results.outcome import SearchOutcome
from blocksdb.search.results.reporting import BatchCalls
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher
from blocksdb.search.stage_counts import StageCounts
from blocksdb.store import Repository

from .query_stream import QueryStream

_log = logging.getLogger(__name__)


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

    def __init__(
        self,
        cache: SearchCache,
        queries: Sequences,
        options: SearchOptions,
        *,
        paired: bool = False,
    ) -> None:
        self.options, self.repository = options, cache.repository
        self.queries = QueryStream(queries, options, paired=paired)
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
        yield from self.batches()
        self.outcome.warn_of_unjudged(f"leave out {option('members')} to see those calls")
        for sentence in self.outcome.advice():
            _log.info("%s", sentence)

    def batches(self) -> Iterator[tuple[QueryBatch, BatchCalls]]:
        """Yield the same, and say nothing."""
        counts = StageCounts()
        for batch, calls in self.queries.results(self._run, self.packed):
            self.outcome.add(batch, calls)
            counts.add(calls.counts)
            yield batch, calls
        if self.options.stats:
            self.options.stats.writelines(f"{line}\n" for line in counts.lines())

    @cached_property
    def attributes(self) -> dict[str, Attributes]:
        """The attributes of the searched families that have any, which are read when first used."""
        searched, summaries = (
            set(self.packed.names),
            self.repository.summaries(self.options.release),
        )
        return {
            one.family: one.attributes
            for one in summaries
            if one.attributes and one.family in searched
        }

    def calls(self) -> Iterator[Call]:
        """Yield the calls of all queries, in the queries' order."""
        return (call for _, found in self for calls in found for call in calls)


def _search_function(
    packed: PackedFamilies, options: SearchOptions
) -> Callable[[QueryBatch], BatchCalls]:
    return Searcher(packed, options).search
