"""Results as rows: TSV, CSV, JSON Lines or a table for the eye."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, TextIO

ROW_FORMATS = ("table", "tsv", "csv", "jsonl")

Row = Sequence[Any]
"""Values in the order of the columns; more may follow. None is a missing value."""

_NEEDS_QUOTES = re.compile(r'[\t\r\n]|^"')
_FORMULA = re.compile(r"[=+\-@\t\r].", re.S)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PAGE = 1000
"""Rows of a table that share their column widths."""


def write_rows(out: TextIO, format: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    writers = {"table": _table, "tsv": _tsv, "csv": _csv, "jsonl": _json_lines}
    writers[format](out, columns, rows)


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _tsv(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """For programs: text is exact. It is quoted only where a reader would go wrong otherwise."""

    def cell(value: object) -> str:
        if value is None:
            return ""
        if type(value) is int:
            return str(value)
        text = value if type(value) is str else _text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    out.write("\t".join(columns) + "\n")
    for row in rows:
        out.write("\t".join(map(cell, row[: len(columns)])) + "\n")


def _csv(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """For spreadsheets."""
    writer = csv.writer(out)
    writer.writerow(columns)
    for row in rows:
        writer.writerow(
            _text(value) if isinstance(value, int | float) else spreadsheet_text(_text(value))
            for value in row[: len(columns)]
        )


def _json_lines(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    for row in rows:
        fields = dict(zip(columns, map(plain, row), strict=False))
        out.write(json.dumps(fields, ensure_ascii=False) + "\n")


def plain(value: Any) -> Any:
    """As JSON holds it: a named tuple becomes an object."""
    if hasattr(value, "_fields"):
        return dict(zip(value._fields, map(plain, value), strict=True))
    return list(map(plain, value)) if isinstance(value, tuple | list) else value


def _table(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Numbers to the right. A column that is empty throughout a page is left out."""
    rows = iter(rows)
    page = list(islice(rows, _PAGE))
    if not page:
        out.write("  ".join(columns) + "\n")
    while page:
        laid_out = []
        for name, values in zip(columns, zip(*page, strict=True), strict=False):
            texts = [printable(_text(value)) for value in values]
            if any(texts):
                width = max(len(name), *map(len, texts))
                numeric = any(type(value) in (int, float) for value in values)
                align = str.rjust if numeric else str.ljust
                laid_out.append([align(text, width) for text in (name, *texts)])
        out.writelines("  ".join(line).rstrip() + "\n" for line in zip(*laid_out, strict=True))
        page = list(islice(rows, _PAGE))
