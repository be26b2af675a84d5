"""This module has what the readers of all layouts return, and the few helpers that they share."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from blocksdb.core.errors import InputError
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import SAMPLED_ROWS, TableRow

Span = tuple[int, int]
"""A span is the first and the last position of a domain, counted from 1."""


class Assignment(NamedTuple):
    """An Assignment is a table's statement that a sequence, or a span of it, is in a family."""

    line: int
    identifier: str
    """This is the sequence's name, as the table spells it."""
    family: str
    description: str = ""
    span: Span | None = None
    accession: str = ""
    length: int | None = None
    """This is the length of the whole sequence, if the table states it."""
    cutoff: tuple[float, str] | None = None
    """An export states this cutoff for the family, and its origin."""


class Assignments(NamedTuple):
    """Assignments are all that one table says."""

    layout: str
    """These words tell the user how the table was read."""
    rows: Sequence[Assignment]
    respell: Callable[[str], str] | None = None
    """If the tool changes the names of sequences, this function does the same."""
    remedy: str = ""
    """This advice goes with a message that names do not match."""


def title_of(cell: str) -> str:
    """Reduce a column's title to lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def titles_of(row: TableRow) -> list[str]:
    """Reduce all the cells of a header as `title_of` does."""
    return [title_of(cell) for cell in row.cells]


def find_header(
    rows: Sequence[TableRow], is_header: Callable[[TableRow], bool]
) -> tuple[TableRow | None, Sequence[TableRow]]:
    """Return the header, if there is one, and the rows below it that are no repeat of it."""
    header = next(filter(is_header, rows[:SAMPLED_ROWS]), None)
    if header is None:
        return None, rows
    return header, [row for row in rows if row.line > header.line and row.cells != header.cells]


def from_first(rows: Sequence[TableRow], is_data: Callable[[TableRow], bool]) -> list[TableRow]:
    """Return the rows from the first one of data on, leaving out comments."""
    first = next((n for n, row in enumerate(rows[:SAMPLED_ROWS]) if is_data(row)), len(rows))
    return [row for row in rows[first:] if not row.text.startswith("#")]


def measured_rows(rows: Sequence[TableRow], is_data: Callable[[TableRow], bool]) -> list[TableRow]:
    """Return what `from_first` does, but with any rows of numbers above, which are no titles."""
    found = from_first(rows, is_data)
    damaged = [
        row
        for row in rows[:SAMPLED_ROWS]
        if found and row.line < found[0].line and not row.text.startswith("#")
        if sum(map(str.isdigit, row.text.split())) >= 2 and len(row.text.split()) >= 8
    ]
    return damaged + found


def listed(text: str) -> list[str]:
    """Split a list of identifiers at its spaces, commas and semicolons."""
    return re.findall(r"[^\s,;]+", text)


def foreign_row(source: Source, row: TableRow, layout: str) -> InputError:
    """Make the error for a row that does not fit the layout of the rows above it."""
    return InputError(
        f"{source.place(row.line)}: {row.text[:60]!r} is no row of {layout}; "
        "is the file cut short, or joined with another?"
    )
