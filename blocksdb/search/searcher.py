"""The search of one batch of queries, from their residues to their calls.

`Searcher.search` is the whole method. A result never depends on the batch, the thread or the
machine that computed it, so the caller may cut and spread the queries as it likes.
"""

from collections.abc import Iterable, Iterator

from blocksdb.core.alphabet import DNA, Alphabet
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.parallel.threads import in_batches

from .engines.engine import engines_for
from .engines.significance import BlockStatistics
from .judging.verdicts import interleaved
from .queries.frames import BATCH_RESIDUES, QueryBatch, QueryFrames
from .results.hit_overlaps import separated
from .results.reporting import BatchCalls, to_calls, wanted
from .search_options import SearchOptions
from .stage_counts import StageCounts

_USUAL = SearchOptions()
_BATCH_CELLS = 4_000_000
"""A batch has at most this many pairs of a window and a family, in case all of them pass."""


class Searcher:
    """A set of families made ready for one kind of search. Threads may share it."""

    def __init__(self, packed: PackedFamilies, options: SearchOptions) -> None:
        self.packed, self.options = packed, options
        self._statistics = BlockStatistics(packed)
        self._engines = engines_for(packed, options, self._statistics)

    def search(self, batch: QueryBatch, threads: int = 1) -> BatchCalls:
        """Classify a batch of queries, returning each one's calls best first.

        Further threads help only with a query that is longer than a batch, such as a chromosome.
        """
        frames, counts = QueryFrames(batch, self.options.genetic_code, threads), StageCounts()
        found = {engine: engine.domains(frames, counts) for engine in self._engines}
        with counts.stage("verdicts", sum(map(len, found.values()))) as count:
            judged = interleaved([engine.judged(own, frames) for engine, own in found.items()])
            count.passes(judged)
        with counts.stage("calls", len(judged)) as count:
            count.passes(kept := separated(wanted(judged, self.options), frames, self.packed))
            calls = BatchCalls(to_calls(kept, frames, self.packed, self._statistics, self.options))
        calls.found, calls.counts = len(judged), counts
        return calls


def batches(
    queries: Iterable[Record], alphabet: Alphabet, families: int, options: SearchOptions = _USUAL
) -> Iterator[QueryBatch]:
    """Cut a stream of queries into batches of a size that suits so many families."""
    frames, letters, cells = 1, BATCH_RESIDUES, _BATCH_CELLS
    if alphabet == DNA:
        frames, letters = 6, letters // 4
        if options.rank == "chain" and not options.sensitive and options.evalue <= 1:
            letters, cells = 8 * letters, 4 * cells  # Few pairs pass, and each costs little.
    most = min(max(cells // (families * frames), 1), 16000)
    for batch in in_batches(queries, most, lambda query: len(query.residues), letters):
        yield QueryBatch(batch, alphabet)
