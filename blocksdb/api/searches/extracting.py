"""Writing what a search found as the called stretches, or as a table of families by sources.

`Database.report` streams either to a file. A report in the browser collects both as downloads.
"""

import io
import re
from collections.abc import Iterator
from typing import TextIO

from blocksdb.core.calls import Call
from blocksdb.formats.results.family_counts import CountOptions, CountTable
from blocksdb.formats.results.stretch_fasta import StretchWriter
from blocksdb.search.queries.frames import QueryBatch, QueryFrames
from blocksdb.search.queries.query_strand import QueryStrand
from blocksdb.search.queries.stretches import Stretch, linkers_of, stretch_of
from blocksdb.search.results.reporting import BatchCalls

from .classifying import Search
from .counting import CallCounter


def write_stretches(out: TextIO, search: Search) -> None:
    """Run a search that lists hits, and write the protein of each call as FASTA."""
    writer = StretchWriter(out)
    for batch, found in search:
        for call, stretch, _ in _stretches(search, batch, found):
            writer.write(call, stretch.residues)


class SearchExtracts:
    """The stretches and the counts of one search, kept in memory to be downloaded.

    A page is passed around, so they name a query's file without its folder.
    """

    def __init__(self, search: Search, most_stretches: int, counting: CountOptions) -> None:
        self._search, self._room = search, most_stretches
        self._fasta, self._counter = io.StringIO(), CallCounter(search, counting)
        self._writer = StretchWriter(self._fasta)
        self.linkers: list[list[str]] = []
        """Each stretch has these residues between its hits."""

    def add(self, batch: QueryBatch, found: BatchCalls) -> None:
        """Take in the batch that the search has just yielded."""
        self._counter.add(batch, found)
        for call, stretch, strand in _stretches(self._search, batch, found) if self._room else ():
            self._writer.write(
                call._replace(source=_file_name(call.source or "")), stretch.residues
            )
            self.linkers.append(linkers_of(call, stretch, strand))
            self._room -= 1
            if not self._room:
                break

    def fasta(self) -> str:
        """Return the stretches so far."""
        return self._fasta.getvalue()

    def counts(self, *, described: bool = False) -> CountTable:
        """Return the counts so far."""
        sources = list(map(_file_name, self._search.queries.sources))
        return self._counter.counts.table(sources, described=described)


def _stretches(
    search: Search, batch: QueryBatch, found: list[list[Call]]
) -> Iterator[tuple[Call, Stretch, QueryStrand]]:
    frames = QueryFrames(batch, search.options.genetic_code)
    for query, calls in enumerate(found):
        for call in calls:
            if call.family is not None:
                strand = QueryStrand(frames, query, reverse=call.strand == "-")
                yield call, stretch_of(call, strand, search.packed), strand


def _file_name(source: str) -> str:
    return re.split(r"[/\\]", source)[-1]
