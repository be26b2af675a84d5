"""This module reads the motif format of ENCODE (Kheradpour and Kellis), for `motif_files`.

Under each `>` header, a row is one position: its consensus letter, and the shares of A, C, G and T.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from blocksdb.core.alphabet import DNA
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif, shares
from blocksdb.formats.files.table import TableRow

from .matrix_cells import has_letters
from .matrix_text import is_number, located, motif_of, parse_numbers, sum_to_one


def is_encode(rows: Sequence[TableRow], origin: str) -> bool:
    """Tell by the first matrix whether letters are a consensus, and not the labels of rows."""
    _, first = next(_entries(rows), (None, []))
    if not first or not all(
        len(cells) == 1 + len(DNA)
        and len(cells[0]) == 1
        and cells[0].isalpha()
        and all(map(is_number, cells[1:]))
        for _, cells in first
    ):
        return False
    values = _values(first, origin)
    could_label = has_letters([row.cells[0] for row in first]) and sum_to_one(values.T).all()
    return bool(sum_to_one(values).mean() > 0.5 and not could_label)


def read_encode(rows: Sequence[TableRow], origin: str, unnamed: str) -> Iterator[Motif]:
    """Yield the motif under each header. One that has no name is called `unnamed`."""
    for header, body in _entries(rows):
        place = f"{origin}, line {(header or body[0]).line}"
        if not body:
            raise InputError(f"{place}: no numbers follow; is the file truncated?")
        title = " ".join(header.cells)[1:] if header else ""
        name, *description = re.findall(r"\S+" if re.search(r"\s", title) else "[^;,]+", title) or [
            unnamed
        ]
        values = _values(body, origin)
        with located(place):
            motif = motif_of(name, " ".join(description), values, DNA.letters, kind="frequencies")
        for row, counts in zip(body, motif.counts, strict=True):
            allowed = shares(DNA)[min(ord(row.cells[0].upper()[0]), 127)] > 0
            if len(row.cells[0]) > 1 or counts[allowed].max(initial=-1) < counts.mean() * 0.99:
                raise InputError(
                    f"{origin}, line {row.line}: {row.cells[0][:20]!r} is not the consensus of "
                    "these shares of A, C, G and T; head the columns with their letters"
                )
        yield motif


def _entries(rows: Sequence[TableRow]) -> Iterator[tuple[TableRow | None, list[TableRow]]]:
    filled = [TableRow(line, tuple(filter(None, cells))) for line, cells in rows if any(cells)]
    starts = [at for at, row in enumerate(filled) if not at or row.cells[0].startswith(">")]
    for start, end in pairwise([*starts, len(filled)]):
        is_headed = filled[start].cells[0].startswith(">")
        yield filled[start] if is_headed else None, filled[start + is_headed : end]


def _values(rows: Sequence[TableRow], origin: str) -> Floats:
    return parse_numbers([(line, cells[1:]) for line, cells in rows], origin)
