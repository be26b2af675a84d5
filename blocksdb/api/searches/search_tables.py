"""Running a search and writing it as hmmscan's tables, FASTA or counts, for `Database.report`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from blocksdb.formats.files.output import opened, refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.hmmer_tables import HMMER_TABLES, write_hmmer_table
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.search.search_options import SearchOptions

from .classifying import Search, SearchCache

SEARCH_TABLES = (*HMMER_TABLES, "fasta", "counts")


def write_search_table(
    cache: SearchCache,
    queries: Sequences,
    options: SearchOptions,
    output: FilePath | TextIO,
    format: str,
) -> None:
    """Search, and write the calls in one of `SEARCH_TABLES`."""
    search = Search(cache, queries, replace(options, hits=format == "fasta"))
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    refuse_overwriting(path, [cache.repository.location, *search.queries.paths])
    with opened(output) as out:
        if format in HMMER_TABLES:
            by_query = (calls for _, found in search for calls in found)
            write_hmmer_table(out, format, by_query, search.packed, members=options.members)
            return
        from .extracting import write_counts, write_stretches

        if format == "fasta":
            write_stretches(out, search)
        else:
            write_counts(out, search, path)
