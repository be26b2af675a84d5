"""This module reads the fields above the matrices of CIS-BP and CISBP-RNA, for `matrix_grid`.

An entry has lines such as `TF Name` and `Motif`, and then a grid under `Pos A C G T`. The grid is
empty where the database may not hand the matrix on.
"""

import re
from collections.abc import Sequence

from blocksdb.formats.files.table import TableRow

from .matrix_cells import has_letters
from .matrix_text import warn_of_empty

_FIELD = re.compile(r"((?:TF|RBP)[ _]Name|TF|RBP|Gene|Motif|Family|Species)(?: (.*))?", re.I)
_NAMING = ("motif", "tf name", "rbp name", "gene", "tf", "rbp")


def with_cisbp_headers(rows: Sequence[TableRow], origin: str) -> Sequence[TableRow]:
    """Turn each entry's fields into a `>` header, and leave out the entries without a matrix."""
    if not any(map(_is_heading, rows)):
        return rows
    kept: list[TableRow] = []
    empty: list[str] = []
    held: list[TableRow] = []
    fields: dict[str, str] = {}
    rows = [row for row in rows if any(row.cells)]
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if field := _field(row):
            if field[0] in fields:
                empty += _names(fields)[:1]
                fields, held = {}, []
            fields[field[0]] = field[1]
            held.append(row)
            continue
        names = _names(fields)
        if not names or not _is_heading(row):
            kept += [*held, row]
        elif following is None or _field(following):
            empty.append(names[0])
        else:
            kept += [TableRow(held[0].line, (">" + " ".join(names[:2]),)), row]
        fields, held = {}, []
    warn_of_empty(empty + _names(fields)[:1] * (len(fields) > 1), origin)
    return kept


def _is_heading(row: TableRow) -> bool:
    return bool(row.cells) and row.cells[0].lower() == "pos" and has_letters(row.cells)


def _field(row: TableRow) -> tuple[str, str] | None:
    found = _FIELD.fullmatch(" ".join(row.cells).strip())
    if not found or has_letters(row.cells) or (found[2] or "").isdecimal():
        return None
    return found[1].lower().replace("_", " "), found[2] or ""


def _names(fields: dict[str, str]) -> list[str]:
    return [fields[key] for key in _NAMING if fields.get(key)]
