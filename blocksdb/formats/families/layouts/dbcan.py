"""This module reads dbCAN's overview, and its tables of domains, in their old and new forms."""

import re
from collections.abc import Sequence

from blocksdb.core.errors import InputError
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, find_header, foreign_row, measured_rows, titles_of
from .family_cells import is_no_family, with_span
from .ranges import span_in

_DOMAINS = "dbCAN's domains"
_OVERVIEW_COLUMNS = ("hmmer", "dbcanhmm", "cazymefam")
_DOMAIN_COLUMNS = (
    ("geneid", "hmmprofile", "genestart", "geneend"),
    ("geneid", "dbcansubfam", "genestart", "geneend"),
    ("targetname", "hmmname", "targetfrom", "targetto"),
    ("targetname", "subfamname", "targetfrom", "targetto"),
)
_PARSER_COLUMNS = (2, 0, 7, 8)
"""hmmscan-parser writes no header, and has the gene, family, start and end in these columns."""


def is_dbcan_header(row: TableRow) -> bool:
    """Tell whether a row is the header of the overview or of a table of domains."""
    titles = set(titles_of(row))
    return {"geneid", "oftools"} <= titles or any(map(titles.issuperset, _DOMAIN_COLUMNS))


def read_dbcan(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each profile's domains, or return None for another layout."""
    header, rows = find_header(rows, is_dbcan_header)
    if header is None:
        rows = measured_rows(rows, _is_parser_row)
        return _domains(source, rows, _PARSER_COLUMNS) if rows else None
    titles = titles_of(header)
    for wanted in _DOMAIN_COLUMNS:
        if set(wanted) <= set(titles):
            return _domains(source, rows, [titles.index(title) for title in wanted])
    column = next((titles.index(title) for title in _OVERVIEW_COLUMNS if title in titles), None)
    if column is None:
        raise InputError(
            f"{source.name}: this overview of dbCAN has no column HMMER or dbCAN_hmm; "
            "give a table with the columns `sequence` and `family`"
        )
    found = []
    for row in rows:
        if not row.cell(titles.index("oftools")).isdigit():
            raise foreign_row(source, row, "dbCAN's overview")
        gene, cell = row.cell(titles.index("geneid")), row.cell(column)
        if cell != "N" and not is_no_family(cell):  # Version 2 writes N where it found nothing.
            for family, span in map(with_span, cell.split("+")):
                found.append(Assignment(row.line, gene, family.removesuffix(".hmm"), span=span))
    return Assignments(f"dbCAN's overview, by its column {header.cells[column]}", found)


def _is_parser_row(row: TableRow) -> bool:
    return bool(re.fullmatch(r"\S+\.hmm \d+ \S+ \d+ \S+(?: \d+){4} \S+", row.text))


def _domains(source: Source, rows: Sequence[TableRow], columns: Sequence[int]) -> Assignments:
    found = []
    for row in rows:
        gene, family, start, end = map(row.cell, columns)
        if not (gene and family and row.cell(columns[-1] + 1)):
            raise foreign_row(source, row, _DOMAINS)
        span = span_in(start, end, source.place(row.line))
        found.append(Assignment(row.line, gene, family.partition(".hmm")[0], span=span))
    return Assignments(_DOMAINS, found)
