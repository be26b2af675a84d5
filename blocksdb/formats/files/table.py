"""This module reads tables as spreadsheets save them: as delimited text, or as xlsx.

It works out the delimiter or the sheet and returns rows of text. The readers of label tables and of
motifs decide what the cells mean.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from blocksdb.core.errors import InputError, warn

from .names import examples
from .source import Source, peek

SAMPLED_ROWS = 200
"""A header and the delimiter are looked for in this many rows at the top."""

_DELIMITERS = "\t;,"
_SPACES = {0xA0: " ", 0x2007: " ", 0x202F: " ", 0x3000: " ", 0x200B: None}


class TableRow(NamedTuple):
    """A TableRow holds the cells of a row that is not empty, and the number of its line."""

    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        """Return the text in a column, or an empty string if the row has no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def text(self) -> str:
        """The cells, joined by spaces, for a format that has no delimiter of its own."""
        return " ".join(filter(None, self.cells))


IsHeader = Callable[[TableRow], bool]


def read_table(source: Source, is_header: IsHeader) -> list[TableRow]:
    """Read a whole table, trimming its cells and leaving out empty rows.

    If `is_header` accepts a row, that row decides which delimiter or sheet is used.
    """
    head, content = peek(source.content(), 4, b"")
    if head.startswith(b"PK\x03\x04"):
        return _read_workbook(source, content, is_header)
    lines, size = [], 0
    for _, line in source.lines(source.text(content)):
        source.check_loaded(size := size + len(line) + 1)
        lines.append(line)
    if lines and (declared := re.fullmatch(r'"?sep=([^"\w])"?[\t;, ]*', lines[0])):
        return _split(source, ["", *lines[1:]], declared[1])
    return _read_delimited(source, lines, is_header)


def _rows(numbered: Iterable[tuple[int, Sequence[str]]]) -> Iterator[TableRow]:
    """Make rows of trimmed cells, and leave out the empty ones."""
    for line, cells in numbered:
        row = TableRow(line, tuple(map(_trimmed, cells)))
        if any(row.cells):
            yield row


def _trimmed(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_SPACES)
    return cell.strip()


def _read_delimited(source: Source, lines: list[str], is_header: IsHeader) -> list[TableRow]:
    """Split the lines at the delimiter that gives a header, or else that splits the most lines."""
    sample = list(islice(filter(str.strip, lines), SAMPLED_ROWS))
    support = {}
    for delimiter in _DELIMITERS:
        rows = list(_rows((0, line.replace('"', "").split(delimiter)) for line in sample))
        if any(map(is_header, rows)):
            return _split(source, lines, delimiter)
        support[delimiter] = sum(len(row.cells) > 1 for row in rows)
    spaced = list(_rows((0, line.replace('"', "").split()) for line in sample))
    header = next(filter(is_header, spaced), None)
    best = max(support, key=support.__getitem__)
    if 2 * support[best] >= len(sample) or not any(len(row.cells) > 1 for row in spaced):
        return _split(source, lines, best)
    # Spaces separate the columns. The last takes the rest, since family names have spaces too.
    cuts = len(header.cells) - 1 if header else 1
    return list(
        _rows(
            (number, [cell.strip().strip('"') for cell in line.split(None, cuts)])
            for number, line in enumerate(lines, 1)
        )
    )


def _split(source: Source, lines: list[str], delimiter: str) -> list[TableRow]:
    """Split the lines as CSV does, tolerating a stray quote where the meaning is still clear."""
    reader = csv.reader(
        (f"{line.rstrip(' ')}\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    numbered, start = list[tuple[int, list[str]]](), 1
    while True:
        try:
            cells = next(reader)
        except StopIteration:
            return list(_rows(numbered))
        except csv.Error as error:
            if reader.line_num > start and delimiter != "\t":
                raise InputError(
                    f"{source.place(start)}: a quote is opened and not closed ({error})"
                ) from None
            if reader.line_num > start:  # Tab-separated text need not quote: this is a lone quote.
                return list(_rows(enumerate((line.split("\t") for line in lines), 1)))
            cells = [_unquoted(cell) for cell in lines[start - 1].split(delimiter)]
        numbered.append((start, cells))
        start = reader.line_num + 1


def _unquoted(cell: str) -> str:
    quoted = re.fullmatch(r'\s*"([^"]*)"\s*', cell)
    return quoted[1] if quoted else cell


def _read_workbook(source: Source, content: Iterator[bytes], is_header: IsHeader) -> list[TableRow]:
    """Read the first sheet that has a header, or else the first with anything in it."""
    from .workbook import read_sheets

    sheets = [
        (sheet, list(_rows(enumerate(sheet.rows, 1)))) for sheet in read_sheets(source, content)
    ]
    filled = [(sheet, rows) for sheet, rows in sheets if rows]
    headed = [(sheet, rows) for sheet, rows in filled if any(map(is_header, rows[:SAMPLED_ROWS]))]
    if not filled:
        return []
    (chosen, rows), *others = headed or filled
    if unread := [sheet.title for sheet, _ in others if sheet.is_visible]:
        warn(f"{source.name}: only the sheet {chosen.title} is read, not {examples(unread)}")
    return rows
