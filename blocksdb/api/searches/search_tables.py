"""Running a search and writing it as a table, GFF3, FASTA or counts, for `Database.report`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from blocksdb.core.calls import COLUMNS, Call, table_row
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.profile_scores import profile_scores
from blocksdb.core.sequence import Record
from blocksdb.formats.files.output import opened, refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.family_counts import CountOptions
from blocksdb.formats.results.gff3 import write_calls
from blocksdb.formats.results.hmmer_tables import HMMER_TABLES, write_hmmer_table
from blocksdb.formats.results.rows import write_rows
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.search.results.domain_parts import best_parts
from blocksdb.search.search_options import SearchOptions

from .classifying import Search, SearchCache

CALL_TABLES = ("tsv", "csv", "jsonl", "json", "gff3")
SEARCH_TABLES = (*CALL_TABLES, *HMMER_TABLES, "fasta", "counts")


def write_search_table(
    cache: SearchCache,
    queries: Sequences,
    options: SearchOptions,
    output: FilePath | TextIO,
    format: str,
    like: str,
    counting: CountOptions,
    path: Path | None,
) -> None:
    """Search, and write the calls in one of `SEARCH_TABLES`. `path` is the output's, if known."""
    search = Search(cache, queries, options_for(format, options), paired=counting.paired)
    refuse_overwriting(path, [cache.repository.location, *search.queries.paths])
    with opened(output) as out:
        if format in HMMER_TABLES:
            each = (
                one for batch, found in search for one in zip(batch.queries, found, strict=True)
            )
            write_as_hmmer(out, format, like, each, search.packed, options)
        elif format in CALL_TABLES:
            _write_calls(out, format, search.calls(), len(search.queries.inputs) > 1)
        elif format == "fasta":
            from .extracting import write_stretches

            write_stretches(out, search)
        else:
            from .counting import write_counts

            write_counts(out, search, counting, path)


def _write_calls(out: TextIO, format: str, calls: Iterator[Call], several: bool) -> None:
    # Wait for the first, so that a file of the wrong kind gets its message and no header.
    calls = chain(list(islice(calls, 1)), calls)
    if format == "gff3":
        write_calls(out, calls, sources=several)
    elif format in ("jsonl", "json"):
        write_rows(out, format, Call._fields, calls)
    else:
        write_rows(out, format, COLUMNS, map(table_row, calls))


def options_for(format: str, options: SearchOptions) -> SearchOptions:
    """Adapt a search to a format. HMMER's tables list the parts of a best domain one by one."""
    best = options.best and format not in HMMER_TABLES
    return replace(options, hits=format in ("fasta", "jsonl", "json", "gff3"), best=best)


def write_as_hmmer(
    out: TextIO,
    format: str,
    like: str,
    queries: Iterable[tuple[Record, list[Call]]],
    packed: PackedFamilies,
    options: SearchOptions,
) -> None:
    """Write one of HMMER's tables from a search that had the `options_for` it."""

    def best(calls: list[Call]) -> list[Call]:
        parts = best_parts(calls)
        if format == "domtblout" or not (parts and profile_scores(parts[0])):
            return parts
        return [call for call in calls if call.family == parts[0].family]

    if options.best:
        queries = ((query, best(calls)) for query, calls in queries)
    write_hmmer_table(out, format, queries, packed, members=options.members, like=like)
