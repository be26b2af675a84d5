"""This module writes rows of results as TSV, CSV, JSON Lines, JSON or an aligned table.

Every command that prints a table calls `write_rows`. The reports and the server also use its
helpers, which make text safe for a terminal, a spreadsheet or JSON.
"""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, TextIO

from .aligned_table import TextColumn, aligned_lines, wrapped

ROW_FORMATS = ("table", "tsv", "csv", "jsonl", "json")

Row = Sequence[Any]
"""A row holds values in the order of the columns, with None for a missing value.

Any values after the last column are not written.
"""

_NEEDS_QUOTES = re.compile(r'[\t\r\n]|^"')
_FORMULA = re.compile(r"[=+\-@\t\r].", re.S)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ROUNDED = re.compile(r"-?\d+(\.\d{1,3})?")
_PLAIN = frozenset((str, int))
_PAGE_ROWS = 1000
"""This many rows of an aligned table share their column widths."""


class Figure(str):
    """A number that is already written out, and that a table aligns as it does numbers."""


def write_rows(
    out: TextIO, format: str, columns: Sequence[str], rows: Iterable[Row], spare: Sequence[str] = ()
) -> None:
    """Stream the rows in one of `ROW_FORMATS`, under the names in `columns`.

    A table that would be too wide for a terminal leaves out `spare` columns, the first one first.
    """
    if format == "table":
        _write_table(out, columns, rows, spare)
    else:
        writers = {"tsv": _write_tsv, "csv": _write_csv, "jsonl": _write_jsonl, "json": _write_json}
        writers[format](out, columns, rows)


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, bool):
        return "true" if value else "false"
    return ", ".join(map(_text, value)) if isinstance(value, tuple | list) else str(value)


def _write_tsv(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Write TSV for programs. Text is exact, and quoted only where a reader would go wrong."""

    def cell(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    out.write("\t".join(columns) + "\n")
    for row in rows:
        values = row[: len(columns)]
        texts = ["" if v is None else str(v) if type(v) in _PLAIN else _text(v) for v in values]
        whole = "".join(texts)  # One look at a whole row is much quicker than one at each cell.
        if '"' in whole or not whole.isprintable():
            texts = list(map(cell, texts))
        out.write("\t".join(texts) + "\n")


def _write_csv(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Write CSV for spreadsheets, in which no text can run as a formula."""
    writer = csv.writer(out)
    writer.writerow(map(spreadsheet_text, columns))
    for row in rows:
        writer.writerow(
            _text(value) if isinstance(value, int | float) else spreadsheet_text(_text(value))
            for value in row[: len(columns)]
        )


def _write_jsonl(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    out.writelines(_json_object(columns, row) + "\n" for row in rows)


def _write_json(out: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    out.write("[")
    for number, row in enumerate(rows):
        out.write(("," if number else "") + "\n" + _json_object(columns, row))
    out.write("\n]\n")


def _json_object(columns: Sequence[str], row: Row) -> str:
    return json.dumps(dict(zip(columns, map(plain, row), strict=False)), ensure_ascii=False)


def plain(value: Any) -> Any:
    """Convert a value for JSON: a named tuple becomes a dict, and any other tuple a list."""
    if hasattr(value, "_fields"):
        return dict(zip(value._fields, map(plain, value), strict=True))
    return list(map(plain, value)) if isinstance(value, tuple | list) else value


def _write_table(
    out: TextIO, columns: Sequence[str], rows: Iterable[Row], spare: Sequence[str]
) -> None:
    """Write aligned columns, with numbers to the right, leaving out those empty on a page."""
    rows = iter(rows)
    page = list(islice(rows, _PAGE_ROWS))
    if not page:
        out.writelines(line + "\n" for line in wrapped("  ".join(columns)))
    while page:
        filled = []
        for name, values in zip(columns, zip(*page, strict=True), strict=False):
            texts = _same_decimals(values, [printable(_text(value)) for value in values])
            if any(texts):
                numeric = any(type(value) in (int, float, Figure) for value in values)
                filled.append(TextColumn(name, texts, numeric))
        out.writelines(line + "\n" for line in (aligned_lines(filled, spare) if filled else ()))
        page = list(islice(rows, _PAGE_ROWS))


def _same_decimals(values: Sequence[object], texts: list[str]) -> list[str]:
    """Pad a column of rounded floats with zeros, so that their decimal points line up."""
    is_floats = all(value is None or type(value) is float for value in values)
    if not is_floats or not all(_ROUNDED.fullmatch(text) for text in texts if text):
        return texts
    places = max(len(text.partition(".")[2]) for text in texts)
    return [text and f"{float(text):.{places}f}" for text in texts]
