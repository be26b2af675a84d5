"""This module reads and writes matrices that are grids of numbers, for `motif_files`.

A grid may lie either way round, with or without letters and headers. That covers JASPAR, plain
counts, Cluster-Buster, HOMER, CIS-BP and what a spreadsheet saves.
"""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import TextIO

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif
from blocksdb.formats.files.table import TableRow

from .matrix_text import TOTALS, Lines, alphabet_with, is_number, located, motif_of, parse_numbers
from .matrix_writing import aligned_rows, by_letter, title

_LETTER = re.compile(r"[A-Za-z]\s*[:|=]?")
_LABEL = re.compile(r"^([A-Za-z])\s*[:|=]")
_DECIMAL_COMMAS = re.compile(r"(?:[A-Za-z]\s+)?[-+\d]+(?:,\d+)?(?:\s+[-+\d]+(?:,[-+\deE]+)?)+")
_NAME_COLUMNS = ("motif", "name", "id", "matrix")
_POSITION_COLUMNS = ("position", "pos", "p0", "po", "column")
_HEADER_WITHIN = 20
_NO_DATA = re.compile(r'\s*(?:#(?!(?:DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!))|"?sep=)')
"""This matches a comment or a `sep=` line, but not a spreadsheet's error value."""


@dataclass
class _Grid:
    """A _Grid holds the rows of one matrix, or of one table of matrices, as they were found."""

    line: int
    name: str = ""
    description: str = ""
    header: TableRow | None = None
    """This is the row of letters, where they head the columns."""
    rows: list[TableRow] = field(default_factory=list)


def read_grids(
    lines: Lines, origin: str, unnamed: str, positions: str | None, alphabet: Alphabet | None
) -> Iterator[Motif]:
    """Yield the motifs of all the grids in the lines.

    Args:
        lines: The file's lines, with their indentation.
        origin: The file's name, for messages.
        unnamed: The name for a matrix that has none. It is numbered if there are several grids.
        positions: Whether the positions of a matrix without letters are `rows` or `columns`.
        alphabet: The alphabet of a matrix without letters.
    """
    grids = _grids(_cell_rows(lines, origin), origin)
    bare = {id(grid): _bare_numbers(grid, origin) for grid in grids if _has_no_letters(grid)}
    # A square matrix lies as the others in its file do.
    axes = {_position_axis(values, alphabet) for values in bare.values()} - {None}
    usual = axes.pop() if len(axes) == 1 else None
    for number, grid in enumerate(grids, 1):
        name = grid.name or (f"{unnamed}_{number}" if len(grids) > 1 else unnamed)
        if grid.header:
            yield from _by_header(grid, grid.header, name, origin)
            continue
        place = f"{origin}, line {grid.line}"
        if id(grid) in bare:
            values = bare[id(grid)]
            axis = positions or _position_axis(values, alphabet) or usual
            values, letters = _oriented(values, axis, alphabet, place)
        else:
            lettered = [row for row in grid.rows if not _is_ruler(row)]
            letters = [row.cells[0].rstrip(":|= ") for row in lettered]
            values = parse_numbers([(row.line, row.cells[1:]) for row in lettered], origin).T
        with located(place):
            yield motif_of(name, grid.description, values, letters)


def _cell_rows(lines: Lines, origin: str) -> list[TableRow]:
    """Cut the lines at whatever separates their numbers. A `>` header stays in one piece."""
    lines = [(n, line) for n, line in lines if not _NO_DATA.match(line)]
    body = [line.lstrip(" ") for _, line in lines if not line.lstrip('" \t').startswith(">")]
    delimiter = _delimiter(body)
    rows = []
    for number, line in lines:
        if line.lstrip().startswith(">"):
            rows.append(TableRow(number, (line.strip(";,\t "),)))
            continue
        if delimiter is None:
            if line.count("[") > line.count("]"):
                raise InputError(f"{origin}, line {number}: no closing ]; is the file truncated?")
            cells = [cell.strip('"') for cell in _without_punctuation(line.lstrip()).split()]
        elif delimiter != "\t" and line.count('"') % 2:
            raise InputError(f"{origin}, line {number}: a quote is opened and not closed")
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{origin}, line {number}: {error}") from None
        rows.append(TableRow(number, tuple(cell.strip() for cell in cells)))
    return rows


def _without_punctuation(line: str) -> str:
    return re.sub(r"[\[\]|]|,(?=\s|$)", " ", _LABEL.sub(r"\1 ", line))


def _delimiter(body: Sequence[str]) -> str | None:
    """Guess the delimiter of the cells. None stands for any white space."""

    def most(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, line) is not None for line in body) > len(body)

    for delimiter in "\t;,":
        for line in body[:_HEADER_WITHIN]:
            labels = [cell.strip('" ').lower() for cell in line.split(delimiter)]
            # Beside names, cells may be empty, and may hold spaces and the other delimiters.
            if _has_letters(labels) and not set(labels).isdisjoint(_NAME_COLUMNS):
                return delimiter
    if most(r"^[A-Za-z]?\s*[:|=]?\s*\[|^[A-Za-z]\s*[:|=]\s*[-\d.]"):
        return None
    if most(";"):
        return ";"
    if most(",") and not most("\t") and not any(map(_DECIMAL_COMMAS.fullmatch, body)):
        return ","
    return None


def _has_letters(cells: Sequence[str]) -> bool:
    return alphabet_with([cell for cell in cells if len(cell) == 1 and cell.isalpha()]) is not None


def _grids(rows: Iterable[TableRow], origin: str) -> list[_Grid]:
    """Divide the rows into grids, at each `>` header, row of letters, title or repeated letter."""
    grids = [_Grid(1)]
    marked = False
    for row in map(_without_margins, rows):
        grid, filled = grids[-1], [cell for cell in row.cells if cell]
        if not filled or filled[0].lower() in TOTALS:
            continue
        if filled[0].startswith(">"):
            name, *description = " ".join(filled)[1:].split() or [""]
            if marked and not grid.rows:
                raise _no_numbers(grid, origin)
            grids.append(_Grid(row.line, name, " ".join(description)))
            marked = True
        elif _has_letters(filled):
            if grid.rows:
                grids.append(grid := _Grid(row.line))
            grid.header = row
        elif _is_data(filled, grid):
            if not grid.header:
                row = TableRow(row.line, row.cells[row.cells.index(filled[0]) :])
                if _LETTER.fullmatch(filled[0]) and filled[0] in (r.cells[0] for r in grid.rows):
                    grids.append(grid := _Grid(row.line))
            grid.rows.append(row)
        elif grid.rows:
            grids.append(_Grid(row.line, filled[0] if len(filled) == 1 else ""))
            marked = False
        elif not marked and len(filled) == 1 and " " not in filled[0]:
            grid.name = filled[0]
    if (marked or grids[-1].header) and not grids[-1].rows:
        raise _no_numbers(grids[-1], origin)
    return [grid for grid in grids if grid.rows]


def _no_numbers(grid: _Grid, origin: str) -> InputError:
    return InputError(f"{origin}, line {grid.line}: no numbers follow; is the file truncated?")


def _without_margins(row: TableRow) -> TableRow:
    cells = list(row.cells)
    while cells and not cells[-1]:
        cells.pop()
    return TableRow(row.line, tuple(cells))


def _is_data(cells: Sequence[str], grid: _Grid) -> bool:
    """Tell data from a title or a note. A damaged row must count as data, so that it is refused."""
    if _LETTER.fullmatch(cells[0]):
        return any(map(is_number, cells))
    count = sum(map(is_number, cells))
    if is_number(cells[0]):
        return bool(grid.rows or grid.header) or 2 * count > len(cells)
    if grid.rows or grid.header:
        return sum(re.search(r"\d", cell) is not None for cell in cells[1:]) >= len(DNA) - 1
    return count >= len(DNA) - 1 and count == len(cells) - 1


def _is_ruler(row: TableRow) -> bool:
    """Tell whether a row only numbers the positions."""
    return not _LETTER.fullmatch(row.cells[0]) and _counts_up(list(filter(is_number, row.cells)))


def _counts_up(cells: Sequence[str]) -> bool:
    if not cells or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return False
    return int(cells[0]) <= 1 and all(int(c) == int(cells[0]) + at for at, c in enumerate(cells))


def _has_no_letters(grid: _Grid) -> bool:
    return not grid.header and not any(_LETTER.fullmatch(row.cells[0]) for row in grid.rows)


def _bare_numbers(grid: _Grid, origin: str) -> Floats:
    """Parse a grid without letters, dropping a first row or column that numbers the positions."""
    values = parse_numbers(grid.rows, origin)
    sizes = (len(DNA), len(PROTEIN))
    if len(DNA) not in values.shape:
        if len(values) - 1 in sizes and _counts_up(grid.rows[0].cells):
            return values[1:]
        if values.shape[1] - 1 in sizes and _counts_up([row.cells[0] for row in grid.rows]):
            return values[:, 1:]
    return values


def _position_axis(values: Floats, alphabet: Alphabet | None) -> str | None:
    """Tell whether the positions are the `rows` or the `columns`, or None if that is unclear."""
    sizes = [len(alphabet)] if alphabet else [len(DNA), len(PROTEIN)]
    if sorted(values.shape) == sizes and (values >= 0).all():
        # It could be 20 positions of DNA or 4 of protein. The positions have equal totals.
        even = [np.ptp(t) <= 0.001 * t.max() for t in (values.sum(axis=0), values.sum(axis=1))]
        if even[0] != even[1]:
            return "columns" if even[0] else "rows"
    for size in sizes:
        if size in values.shape and len(values) != values.shape[1]:
            return "columns" if len(values) == size else "rows"
    return None


def _oriented(
    values: Floats, axis: str | None, alphabet: Alphabet | None, place: str
) -> tuple[Floats, list[str]]:
    """Return the values with shape (positions, letters), and the letters that are assumed."""
    shape = f"{place}: a matrix of {len(values)} by {values.shape[1]} without letters"
    if axis is None and len(values) == values.shape[1] and len(values) in (len(DNA), len(PROTEIN)):
        raise InputError(
            f"{shape} is ambiguous; add the letters, or give {option('positions', 'rows')} or "
            f"{option('positions', 'columns')}"
        )
    values = values.T if axis == "columns" else values
    alphabet = alphabet or (PROTEIN if values.shape[1] == len(PROTEIN) else DNA)
    if axis is None or values.shape[1] != len(alphabet):
        raise InputError(
            f"{shape}; each position needs 4 numbers, or 20 for protein. Is the file truncated?"
        )
    letters = sorted(alphabet.letters)
    if alphabet == PROTEIN:
        warn(f"{shape} is read in the order {''.join(letters)}")
    return values, letters


def _by_header(grid: _Grid, header: TableRow, name: str, origin: str) -> Iterator[Motif]:
    """Read a grid that has a row for each position. A column of names may divide it into motifs."""
    labels = [cell.lower() for cell in header.cells]
    if _LETTER.fullmatch(labels[0]) and grid.rows:
        # The header may have no cell above the positions.
        extra = len([cell for cell in grid.rows[0].cells if is_number(cell)]) - len(labels)
        labels = ["position"] * (extra == 1) + labels
    lettered = [at for at, label in enumerate(labels) if len(label) == 1 and label.isalpha()]
    names, descriptions, places = (
        next((at for at, label in enumerate(labels) if label in titles), None)
        for titles in (_NAME_COLUMNS, ("description",), _POSITION_COLUMNS)
    )
    runs: list[list[TableRow]] = []
    for _, named in groupby(grid.rows, lambda row: row.cell(names)):
        for at, row in enumerate(named):
            if not at or (names is not None and row.cell(places) == runs[-1][0].cell(places) != ""):
                runs.append([])
            runs[-1].append(row)
    for before, rows in pairwise([[], *runs]):
        _check_positions(before[-1:], rows, places, origin)
        for row in rows:
            if any(map(is_number, row.cells[len(labels) :])):
                raise InputError(f"{origin}, line {row.line}: more numbers than the header names")
        cells = [(row.line, [row.cell(at) for at in lettered]) for row in rows]
        values = parse_numbers(cells, origin)
        own_name, description = (
            re.sub(r"^'(?=[-=+@])", "", rows[0].cell(at)) for at in (names, descriptions)
        )
        with located(f"{origin}, line {rows[0].line}"):
            letters = [labels[at] for at in lettered]
            yield motif_of(own_name or name, description or grid.description, values, letters)


def _check_positions(
    before: list[TableRow], rows: list[TableRow], column: int | None, origin: str
) -> None:
    """Check that a motif's positions are consecutive.

    They may start anywhere, except where the previous motif leaves off: then a name was mistyped.
    """
    for earlier, row in pairwise(before + rows):
        cells = (earlier.cell(column), row.cell(column))
        if not all(re.fullmatch(r"-?\d{1,9}", cell) for cell in cells):
            continue
        follows = int(cells[1]) == int(cells[0]) + 1 or cells == ("-1", "1")
        if follows == (row is rows[0]):
            cause = "has another name than" if follows else "does not follow"
            raise InputError(
                f"{origin}, line {row.line}: position {cells[1]} {cause} position {cells[0]}"
            )


def write_jaspar(out: TextIO, motifs: Iterable[Motif]) -> None:
    """Write JASPAR: for each motif, a header and a row of counts in brackets for each letter."""
    for motif in motifs:
        rows = aligned_rows(by_letter(motif.counts, motif.alphabet))
        out.write(f">{title(motif)}\n")
        out.writelines(f"{letter} [ {row} ]\n" for letter, row in rows.items())


def write_counts(out: TextIO, motifs: Iterable[Motif]) -> None:
    """Write each motif's counts as a plain grid."""
    motifs = list(motifs)
    write_grids(out, motifs, [motif.counts for motif in motifs])


def write_grids(out: TextIO, motifs: Sequence[Motif], matrices: Sequence[Floats]) -> None:
    """Write a (columns, letters) matrix for each motif, as a grid with a row for each letter.

    Names and letters are left out where a reader can do without them.
    """
    for motif, values in zip(motifs, matrices, strict=True):
        if len(motifs) > 1:
            out.write(f">{title(motif)}\n")
        lettered = motif.alphabet == PROTEIN or motif.width == len(DNA)
        for letter, row in aligned_rows(by_letter(values, motif.alphabet)).items():
            out.write(f"{letter} {row}\n" if lettered else f"{row}\n")
