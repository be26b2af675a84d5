"""This module finds and reads the columns that make a member a domain of its sequence."""

import re
from collections.abc import Collection, Sequence

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Span, titles_of

# Pairs of titles are listed best first. Those of a profile, such as `hmm from`, are not among them.
_OWNERS = ("", "domain", "dom", "envelope", "env", "alignment", "ali", "aln", "sequence", "seq")
_OTHER_OWNERS = ("protein", "query", "q", "region", "match", "hit", "aa", "residue", "gene")
_ENDS = (("start", "end"), ("start", "stop"), ("from", "to"), ("begin", "end"))
_PAIRS = [
    (form.format(first), form.format(last))
    for form in (
        *(f"{owner}{{}}" for owner in (*_OWNERS, *_OTHER_OWNERS)),
        *(f"{{}}{unit}" for unit in ("position", "pos", "location", "residue", "aa")),
    )
    for first, last in _ENDS
]
_RANGE_TITLES = ("range", "domainrange", "region", "residues", "positions", "coordinates")
_RANGE = re.compile(r"(\d{1,12})\s*(?:[-\u2013:]|\.\.)\s*(\d{1,12})")
_POSITION = re.compile(r"(\d{1,12}|\d{1,3}(?:[, ']\d{3}){1,3})(?:[.,]0{1,2})?")
_EMPTY = frozenset(["", "-", "na", "n/a", "nan", "none", "null"])


def span_columns(
    source: Source, header: TableRow, rows: Sequence[TableRow], taken: Collection[int]
) -> tuple[int, ...]:
    """Return the columns of start and end, or the one column that has both, or else none."""
    titles = ["" if n in taken else title for n, title in enumerate(titles_of(header))]
    for first, last in _PAIRS:
        if first in titles and last in titles:
            return titles.index(first), titles.index(last)
    for column, title in enumerate(titles):
        if title in _RANGE_TITLES and any(_RANGE.match(row.cell(column)) for row in rows):
            return (column,)
    for column, title in enumerate(titles):
        if re.search("(?:start|end|stop|begin)$", title) and any(
            row.cell(column).isdigit() for row in rows
        ):
            warn(
                f"{source.name}: the column {header.cells[column]} is not used; to make the "
                "members domains, call two columns `start` and `end`"
            )
            break
    return ()


def span_of_row(source: Source, row: TableRow, columns: Sequence[int]) -> Span | None:
    """Return the span in a row, or None if the row means the whole sequence."""
    cells = [row.cell(column) for column in columns]
    if all(cell.casefold() in _EMPTY for cell in cells):
        return None
    if len(cells) == 1:
        ends = _RANGE.fullmatch(cells[0])
        if not ends:
            raise InputError(
                f"{source.place(row.line)}: {cells[0][:40]!r} is not one range; write it as 14-225"
            )
        return int(ends[1]), int(ends[2])
    return span_in(cells[0], cells[1], source.place(row.line))


def span_in(start: str, end: str, place: str) -> Span:
    """Read two positions, which may be written as `1,200` or `14.0`."""
    first, last = _POSITION.fullmatch(start), _POSITION.fullmatch(end)
    if not (first and last):
        raise InputError(
            f"{place}: the start {start[:20]!r} and the end {end[:20]!r} are not two positions; "
            "give whole numbers, or leave both empty for the whole sequence"
        )
    return int(re.sub(r"\D", "", first[1])), int(re.sub(r"\D", "", last[1]))
