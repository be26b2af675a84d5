"""The search of one batch of queries, from their residues to their calls.

`Searcher.search` is the whole method. A result never depends on the batch, the thread or the
machine that computed it, so the caller may cut and spread the queries as it likes.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from blocksdb.core.alphabet import DNA, Alphabet
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.parallel.threads import in_batches, thread_count

from .engines.engine import engines_for
from .engines.significance import BlockStatistics
from .judging.verdicts import interleaved
from .legacy.old_rows import fixed_shares
from .queries.frames import RESIDUES_AT_ONCE, QueryBatch, QueryFrames
from .results.hit_overlaps import separated
from .results.reporting import BatchCalls, to_calls, wanted
from .search_options import SearchOptions
from .stage_counts import StageCounts

_USUAL = SearchOptions()
_SMALL_BATCH = 250_000
"""With so many residues in a batch, NumPy's overheads vanish and results still come soon."""
_PAIRS, _FILTERED_PAIRS = 4_000_000, 16_000_000
"""A batch has at most the first number of pairs of a window and a family, in case all of them
pass, or the second if few do."""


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
            count.passes(
                kept := separated(wanted(judged, self.packed, self.options), frames, self.packed)
            )
            calls = BatchCalls(to_calls(kept, frames, self.packed, self._statistics, self.options))
        calls.found, calls.counts = len(judged), counts
        unjudged = judged.rows["family"][np.isnan(judged.rows["cutoff"]) & self.options.members]
        calls.unjudged = {self.packed.names[family] for family in unjudged.tolist()}
        return calls


def batches(
    queries: Iterable[Record],
    alphabet: Alphabet,
    packed: PackedFamilies,
    options: SearchOptions = _USUAL,
) -> Iterator[QueryBatch]:
    """Cut a stream of queries into batches of a size that suits the search.

    The seeds are quickest in large batches, but each thread or worker needs its share of a
    proteome.
    """
    residues, pairs = _SMALL_BATCH, _PAIRS
    is_slow = options.rank != "chain" or options.sensitive or options.max or options.evalue > 1
    if not (is_slow or options.scheduler):
        shares = fixed_shares(packed) or thread_count(options.threads)
        residues, pairs = max(RESIDUES_AT_ONCE // shares, residues), _FILTERED_PAIRS
    frames, letters = (6, residues // 2) if alphabet == DNA else (1, residues)
    most = min(max(pairs // (len(packed.names) * frames), 1), residues // 100)
    for batch in in_batches(queries, most, lambda query: len(query.residues), letters):
        yield QueryBatch(batch, alphabet)
