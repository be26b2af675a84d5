"""This module reads the sheets of an xlsx workbook as text, for `table`.

A cell is read as the sheet shows it: a formula gives its value, and a cell that is merged over
several rows stands in each of them.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils.cell import column_index_from_string

from blocksdb.core.errors import InputError

from .source import Source

_MERGED = re.compile(
    rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']"""
)


class Sheet(NamedTuple):
    """A Sheet holds the text of a worksheet's cells, row by row."""

    title: str
    is_visible: bool
    rows: list[list[str]]


def read_sheets(source: Source, content: Iterator[bytes]) -> list[Sheet]:
    """Read all the sheets of a workbook, the visible ones first."""
    file = io.BytesIO()
    for chunk in content:
        file.write(chunk)
        source.check_loaded(file.tell())
    try:
        source.check_loaded(sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, which are unused.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [
                Sheet(s.title, s.sheet_state == "visible", _cells(s)) for s in book.worksheets
            ]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The zip, XML and workbook layers each have their own exceptions.
        raise InputError(
            f"{source.name}: a binary file that is truncated or no xlsx workbook ({error}); "
            "save the table as xlsx, CSV or TSV"
        ) from None
    return sorted(sheets, key=lambda sheet: not sheet.is_visible)


def _cells(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = [[_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True)]
    filled = [any(row) for row in rows]
    # openpyxl lists merged cells only if it loads each cell that they cover, which may be billions.
    with sheet._get_source() as xml:
        merged = _MERGED.findall(xml.read())
    for letters, first, last in merged:
        column, top = column_index_from_string(letters.decode()) - 1, int(first) - 1
        if 0 <= top < len(rows) and column < len(rows[top]):
            for below in range(top + 1, min(int(last), len(rows))):
                if filled[below]:
                    rows[below] += [""] * (column + 1 - len(rows[below]))
                    rows[below][column] = rows[top][column]
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
