"""Writing what a search found as the called stretches, or as a table of families by sources.

`Database.report` streams either to a file. A report in the browser collects both as downloads.
"""

import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO

from blocksdb.core.calls import Call
from blocksdb.formats.files.output import ending_format, ending_of
from blocksdb.formats.results.family_counts import FamilyCounts
from blocksdb.formats.results.rows import ROW_FORMATS, Row, write_rows
from blocksdb.formats.results.stretch_fasta import StretchWriter
from blocksdb.search.queries.frames import QueryBatch, QueryFrames
from blocksdb.search.queries.query_strand import QueryStrand
from blocksdb.search.queries.stretches import stretch_of
from blocksdb.search.results.domain_parts import whole_domains
from blocksdb.search.results.reporting import BatchCalls

from .classifying import Search


def write_stretches(out: TextIO, search: Search) -> None:
    """Run a search that lists hits, and write the protein of each call as FASTA."""
    writer = StretchWriter(out)
    for batch, found in search:
        for call, residues in _stretches(search, batch, found):
            writer.write(call, residues)


def write_counts(out: TextIO, search: Search, path: Path | None) -> None:
    """Run a search, and write its counts as TSV, or as the ending of the output's path says."""
    promised = "json" if path and ending_of(path) == "json" else ending_format(path)
    format = promised if promised in ROW_FORMATS else "tsv"
    counts = FamilyCounts()
    for _, found in search:
        _count(counts, search, found)
    write_rows(out, format, *counts.table(search.packed.family_names, search.queries.sources))


class SearchExtracts:
    """The stretches and the counts of one search, kept in memory to be downloaded.

    A page is passed around, so they name a query's file without its folder.
    """

    def __init__(self, search: Search, most_stretches: int) -> None:
        self._search, self._room = search, most_stretches
        self._fasta, self._counts = io.StringIO(), FamilyCounts()
        self._writer = StretchWriter(self._fasta)

    def add(self, batch: QueryBatch, found: BatchCalls) -> None:
        """Take in the batch that the search has just yielded."""
        _count(self._counts, self._search, found)
        for call, residues in _stretches(self._search, batch, found) if self._room else ():
            self._writer.write(call._replace(source=_file_name(call.source or "")), residues)
            self._room -= 1
            if not self._room:
                break

    def fasta(self) -> str:
        """Return the stretches so far."""
        return self._fasta.getvalue()

    def counts(self) -> tuple[list[str], Iterator[Row]]:
        """Return the columns and the rows of the counts so far."""
        sources = list(map(_file_name, self._search.queries.sources))
        return self._counts.table(self._search.packed.family_names, sources)


def _count(counts: FamilyCounts, search: Search, found: BatchCalls) -> None:
    domains = map(whole_domains, found) if search.packed.has_profile.any() else found
    counts.add(search.queries.current_source, chain.from_iterable(domains), found.unjudged)


def _stretches(
    search: Search, batch: QueryBatch, found: list[list[Call]]
) -> Iterator[tuple[Call, str]]:
    frames = QueryFrames(batch, search.options.genetic_code)
    for query, calls in enumerate(found):
        for call in calls:
            if call.family is not None:
                strand = QueryStrand(frames, query, reverse=call.strand == "-")
                yield call, stretch_of(call, strand, search.packed).residues


def _file_name(source: str) -> str:
    return re.split(r"[/\\]", source)[-1]
