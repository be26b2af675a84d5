"""Tables as spreadsheets save them: delimited text, or xlsx."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from blocksdb.core.errors import InputError

from .source import Source, peek

SAMPLED_ROWS = 200
"""The rows in which a header and the delimiter are looked for."""

_DELIMITERS = "\t;,"
_SPACES = {0xA0: " ", 0x2007: " ", 0x202F: " ", 0x3000: " ", 0x200B: None}


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


IsHeader = Callable[[Row], bool]


def read_table(source: Source, is_header: IsHeader) -> list[Row]:
    """The rows, with trimmed cells. A header, if there is one, picks the delimiter or sheet."""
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


def _rows(numbered: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Row]:
    for line, cells in numbered:
        row = Row(line, tuple(map(_trimmed, cells)))
        if any(row.cells):
            yield row


def _trimmed(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_SPACES)
    return cell.strip()


def _read_delimited(source: Source, lines: list[str], is_header: IsHeader) -> list[Row]:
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
    # Columns set off by spaces. The last one takes the rest, since family names have spaces too.
    cuts = len(header.cells) - 1 if header else 1
    return list(
        _rows(
            (number, [cell.strip().strip('"') for cell in line.split(None, cuts)])
            for number, line in enumerate(lines, 1)
        )
    )


def _split(source: Source, lines: list[str], delimiter: str) -> list[Row]:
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


def _read_workbook(source: Source, content: Iterator[bytes], is_header: IsHeader) -> list[Row]:
    """The first sheet with a header, or else the first with anything in it."""
    import zipfile

    import openpyxl

    file = io.BytesIO()
    for chunk in content:
        file.write(chunk)
        source.check_loaded(file.tell())
    fallback: list[Row] = []
    try:
        source.check_loaded(sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not used.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible"):
                sheet.reset_dimensions()  # Some programs state them wrongly.
                values = sheet.iter_rows(values_only=True)
                rows = list(_rows(enumerate(([_text(v) for v in row] for row in values), 1)))
                if any(map(is_header, rows[:SAMPLED_ROWS])):
                    return rows
                fallback = fallback or rows
    except (InputError, MemoryError):
        raise
    except Exception as error:  # From the zip, XML and workbook layers alike.
        raise InputError(
            f"{source.name}: a binary file that is truncated or no xlsx workbook ({error}); "
            "save the table as xlsx, CSV or TSV"
        ) from None
    return fallback


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
