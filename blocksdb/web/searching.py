"""A search of uploaded sequences, within the server's limits.

The search page and `POST /api/classify` both use it. `Choices` holds those of the search's options
that a visitor may set, under the names that they have in `SearchOptions`.
"""

import io
import json
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Literal

from fastapi import Response
from pydantic import BaseModel, ConfigDict, Field

from blocksdb.api.searches.search_tables import options_for, write_as_hmmer
from blocksdb.core.calls import COLUMNS, Call, table_row
from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.results.gff3 import write_calls
from blocksdb.formats.results.hmmer_tables import HMMER_TABLES, check_program
from blocksdb.formats.results.rows import plain
from blocksdb.report.pages import environment
from blocksdb.report.placement import QueryResult
from blocksdb.report.spreadsheet import spreadsheet
from blocksdb.search.search_options import SearchOptions

from .catalogue import Catalogue
from .request_warnings import collected_warnings
from .responses import as_html, attachment
from .server_limits import LARGEST_EVALUE, ServerLimits, TooLarge


class Choices(BaseModel):
    """As for `blocksdb classify`."""

    model_config = ConfigDict(extra="forbid")

    release: str = Field("", description="The release to use. By default, the working state.")
    evalue: float = Field(
        0.01, gt=0, le=LARGEST_EVALUE, description="The largest E-value to report."
    )
    best: bool = Field(False, description="Keep one row a query.")
    members: bool = Field(False, description="Keep the rows whose verdict is member.")
    distinct: bool = Field(False, description="Leave out the rows that a better one overlaps.")
    all: bool = Field(False, description="Add a row for a query with no call.")
    rank: Literal["chain", "hypergeometric"] = Field(
        "chain", description="Rank by chains of blocks, or as the classic search does."
    )
    fast: bool = Field(False, description="Search faster, and miss some distant members.")
    sensitive: bool = Field(False, description="Align to the members too, and name the nearest.")
    alphabet: Literal["auto", "protein", "dna", "rna"] = "auto"
    genetic_code: int = Field(
        11, description="The genetic code that translates DNA, by its number in NCBI's list."
    )
    format: Literal[
        "json", "tsv", "csv", "gff3", "html", "tblout", "domtblout", "fasta", "counts"
    ] = "json"
    like: Literal["hmmscan", "hmmsearch"] = Field(
        "hmmscan", description="The program whose tables are imitated."
    )


class UploadSearch:
    """One search for one request, which stops with a refusal once it is past a limit."""

    def __init__(
        self, catalogue: Catalogue, limits: ServerLimits, upload: bytes, choices: Choices
    ) -> None:
        self._limits, self._choices = limits, choices
        chosen = choices.model_dump(exclude={"format", "like"})
        chosen["release"] = choices.release or None
        check_program(choices.like, choices.format)
        self._options = SearchOptions(**chosen, threads=1, limits=limits.on_input())
        self._search = catalogue.search(upload, options_for(choices.format, self._options))

    def report(self, link: Callable[[str], str] | None = None) -> dict[str, object]:
        """Run the search and return the values that the report's template needs.

        `link` gives the address of a family's page. Without it the report has no links.
        """
        report = self._search.report(link)
        for _, result, rows in self._queries():
            report.add(result, rows)
        return self._search.context(report)

    def response(self) -> Response:
        """Run the search and answer in the format that was asked for."""
        format = self._choices.format
        if format == "html":
            template = environment().get_template("search_report.html")
            return as_html(template.render(self.report()))
        if format in HMMER_TABLES:
            queries, out = ((query, own) for query, _, own in self._queries()), io.StringIO()
            like, packed = self._choices.like, self._search.packed
            write_as_hmmer(out, format, like, queries, packed, self._options)
            return attachment(out.getvalue(), "calls", format)
        if format in ("fasta", "counts"):
            extracts = self._search.extracts(self._limits.calls if format == "fasta" else 0)
            deque(self._queries(), 0)
            if format == "fasta":
                return attachment(extracts.fasta(), "stretches", "faa")
            counts = extracts.counts()
            return attachment(spreadsheet("tsv", counts.columns, counts.rows), "counts", "tsv")
        calls = (call for *_, own in self._queries() for call in own)
        if format == "json":
            rows = ",\n".join(json.dumps(plain(call)) for call in calls)
            return Response(f"[{rows}]", media_type="application/json")
        if format == "gff3":
            write_calls(out := io.StringIO(), calls)
            return attachment(out.getvalue(), "calls", format)
        return attachment(spreadsheet(format, COLUMNS, map(table_row, calls)), "calls", format)

    def _queries(self) -> Iterator[tuple[Record, QueryResult, list[Call]]]:
        limits, queries, calls = self._limits, 0, 0
        deadline = time.monotonic() + limits.seconds
        for queries, (record, result, rows) in enumerate(self._search.with_records(), 1):
            calls += len(result.calls)
            if queries > limits.queries:
                raise TooLarge(f"this server searches up to {limits.queries:,} sequences at once")
            if calls > limits.calls:
                raise TooLarge(f"the search gives more than this server's {limits.calls:,} calls")
            if time.monotonic() > deadline:
                raise TooLarge(f"the search takes more than this server's {limits.seconds:g} s")
            yield record, result, rows
        if not queries:
            raise InputError("no sequences were sent; send FASTA, or a bare sequence")


def searched(
    catalogue: Catalogue, limits: ServerLimits, upload: bytes, choices: Choices
) -> Response:
    """Search an upload, and answer in the format that was asked for, with any warnings."""
    with collected_warnings() as warnings:
        response = UploadSearch(catalogue, limits, upload, choices).response()
    response.headers.update(notes_header(warnings))
    return response


def notes_header(notes: list[str]) -> dict[str, str]:
    """Put warnings in a header as JSON, which keeps any text within the letters allowed there."""
    return {"Blocksdb-Warnings": json.dumps(notes).replace("\x7f", "\\u007f")} if notes else {}
