"""Tables for reading in a terminal, which are never wider than `LINE` columns.

A table that is too wide gives way in steps. It leaves out the columns that its command can spare,
puts notes and hashes under their rows, puts long names above their rows or folds them, and at last
goes on in a second panel. Every cell that is shown is shown whole.
"""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

LINE = 100
"""No line of a table is wider than this."""

_GAP = 2
_PROSE = ("description", "confused_with", "note")
"""These columns hold words. They come last."""
_LEAST_PROSE = 32
_LEAST_NAME = 12
"""A column is narrowed to no less than one of these widths."""
_LONG = 40
"""A column whose every cell is longer, as hashes are, goes under the rows before it is folded.
Only a word that is longer is ever broken."""


@dataclass
class TextColumn:
    """A column's heading and cells, which are aligned to the right if they are numbers."""

    name: str
    cells: list[str]
    numeric: bool

    def __post_init__(self) -> None:
        self.width = max(map(width_of, (self.name, *self.cells)))

    @cached_property
    def least(self) -> int:
        """The column can be narrowed to this width."""
        least = _LEAST_PROSE if self.name in _PROSE else max(_LEAST_NAME, len(self.name))
        words = (width_of(word) for cell in self.cells for word in cell.split(" "))
        least = max(least, min(max(words, default=0), _LONG))
        return self.width if self.numeric else min(self.width, least)

    def lines(self, text: str) -> list[str]:
        """Fit one cell to the column's width, on as many lines as it needs."""
        parts = [(part, " " * (self.width - width_of(part))) for part in wrapped(text, self.width)]
        return [space + part if self.numeric else part + space for part, space in parts]


def width_of(text: str) -> int:
    """Count the columns that text takes in a terminal, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def folded(text: str, width: int) -> list[str]:
    """Cut text into lines of at most this width, wherever they are full."""
    if width_of(text) <= width:
        return [text]
    lines, used = [""], 0
    for letter in text:
        if (used := used + width_of(letter)) > width:
            lines.append("")
            used = width_of(letter)
        lines[-1] += letter
    return lines


def wrapped(text: str, width: int = LINE, indent: str = "") -> list[str]:
    """Break text at spaces into lines of at most this width, indenting all but the first."""
    if width_of(text) <= width:
        return [text]
    lines = textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [part for line in lines for part in folded(line, width)]


def aligned_lines(columns: Sequence[TextColumn], spare: Sequence[str] = ()) -> Iterator[str]:
    """Yield the lines of a table, under its headings.

    Args:
        columns: The columns, of which the first names the rows.
        spare: The names of the columns to leave out, in this order, while the table is too wide.
    """
    shown = sorted(columns, key=lambda column: column.name in _PROSE)
    for name in spare:
        if _total([column for column in shown if column.name not in _PROSE]) > LINE:
            shown = [column for column in shown if column.name != name]
    shown[0].least = min(
        shown[0].width, max(_LEAST_NAME, len(shown[0].name))
    )  # Names may go above.
    beneath: list[TextColumn] = []
    for column in shown[:0:-1]:
        room = LINE - _total(shown) + column.width
        if column.name in _PROSE and room >= column.least:
            column.width = min(column.width, room)
        elif room < column.width and (column.name in _PROSE or _is_long(column)):
            shown.remove(column)
            beneath.insert(0, column)
    for number, panel in enumerate(_panels(shown)):
        _narrow(panel)
        yield from [""] * (number > 0)
        yield from _row(panel, [column.name for column in panel])
        names = panel[0]
        for index, name in enumerate(names.cells):
            if width_of(name) > names.width:  # It stands whole, once, above its rows.
                yield from wrapped(name) if names.cells[index - 1 : index] != [name] else ()
                name = ""
            yield from _row(panel, [name, *(column.cells[index] for column in panel[1:])])
            for column in () if number else beneath:
                if text := column.cells[index]:
                    yield from wrapped(f"    {column.name}: {text}", indent=" " * 6)


def _total(columns: Sequence[TextColumn]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _is_long(column: TextColumn) -> bool:
    return all(len(cell) > _LONG for cell in column.cells if cell) and column.width < LINE - 20


def _panels(columns: list[TextColumn]) -> list[list[TextColumn]]:
    """Deal the columns into panels that can be narrowed to fit. Each starts with the first."""
    panels = [columns[:1]]
    for column in columns[1:]:
        if sum(other.least + _GAP for other in panels[-1]) + column.least > LINE:
            panels.append(columns[:1])
        panels[-1].append(column)
    return panels


def _narrow(columns: list[TextColumn]) -> None:
    """Take room from the widest columns of text until the table fits."""
    for column in columns:
        column.width = min(column.width, LINE)
    while _total(columns) > LINE and (loose := [c for c in columns if c.width > c.least]):
        max(loose, key=lambda column: column.width).width -= 1


def _row(columns: list[TextColumn], cells: list[str]) -> Iterator[str]:
    blanks = [" " * column.width for column in columns]
    for parts in zip_longest(*map(TextColumn.lines, columns, cells)):
        line = (" " * _GAP).join(part or blank for part, blank in zip(parts, blanks, strict=True))
        yield line.rstrip()
