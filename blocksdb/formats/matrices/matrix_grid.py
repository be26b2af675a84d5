"""This module reads and writes matrices that are grids of numbers, for `motif_files`.

A grid may lie either way round, with or without letters and headers. That covers JASPAR, plain
counts, Cluster-Buster and what a spreadsheet saves, and with their own modules HOMER and CIS-BP.
"""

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

from .cisbp import with_cisbp_headers
from .homer import homer_header
from .matrix_cells import NAME_COLUMNS, has_letters
from .matrix_text import TOTALS, is_number, located, motif_of, parse_numbers
from .matrix_writing import aligned_rows, by_letter, title

_LETTER = re.compile(r"[A-Za-z]\s*[:|=]?")
_POSITION_COLUMNS = ("position", "pos", "p0", "po", "column")
_MISSING = re.compile(r"(?i)#?n/?a|nan|null|none|\+?inf|[-?.]")
_TITLE = re.compile(r"(?i:Gene|Protein): (\S+).*|(\S+) (?:[ACGTN]{5,}|[acgtn]{5,})")
"""UniPROBE, and others who put the consensus beside the name, title a matrix like this."""


@dataclass
class _Grid:
    """A _Grid holds the rows of one matrix, or of one table of matrices, as they were found."""

    line: int
    name: str = ""
    description: str = ""
    sites: float | None = None
    positions: str | None = None
    """This says where the positions lie, if the format does."""
    above: TableRow | None = None
    """This is the text just above the numbers, if it was not understood."""
    header: TableRow | None = None
    """This is the row of letters, where they head the columns."""
    rows: list[TableRow] = field(default_factory=list)


def read_grids(
    rows: Sequence[TableRow],
    origin: str,
    unnamed: str,
    positions: str | None,
    alphabet: Alphabet | None,
) -> Iterator[Motif]:
    """Yield the motifs of all the grids in the rows.

    Args:
        rows: The file's lines, from `cell_rows`.
        origin: The file's name, for messages.
        unnamed: The name for a matrix that has none. It is numbered if there are several grids.
        positions: Whether the positions of a matrix without letters are `rows` or `columns`.
        alphabet: The alphabet of a matrix without letters.
    """
    grids = _grids(with_cisbp_headers(rows, origin), origin)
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
            axis = positions or grid.positions or _position_axis(values, alphabet) or usual
            _check_unlettered(grid, axis, origin)
            values, letters = _oriented(values, axis, alphabet, place)
        else:
            lettered = [row for row in grid.rows if not _is_ruler(row)]
            letters = [row.cells[0].rstrip(":|= ") for row in lettered]
            values = parse_numbers([(row.line, row.cells[1:]) for row in lettered], origin).T
        with located(place):
            yield motif_of(name, grid.description, values, letters, grid.sites)


def _grids(rows: Iterable[TableRow], origin: str) -> list[_Grid]:
    """Divide the rows into grids, at each `>` header, row of letters, title or repeated letter."""
    grids = [_Grid(1)]
    marked = False
    for row in map(_without_margins, rows):
        grid, filled = grids[-1], [cell for cell in row.cells if cell]
        if not filled or filled[0].lower() in TOTALS:
            continue
        if filled[0].startswith(">"):
            if marked and not grid.rows:
                raise _no_numbers(grid, origin)
            grids.append(_headed_grid(row.line, "\t".join(filled)[1:]))
            marked = True
        elif has_letters(filled):
            if grid.rows:
                grids.append(grid := _Grid(row.line))
            grid.header = row
        elif _is_data(filled, grid):
            if not grid.header:
                row = TableRow(row.line, row.cells[row.cells.index(filled[0]) :])
                if _LETTER.fullmatch(filled[0]) and filled[0] in (r.cells[0] for r in grid.rows):
                    grids.append(grid := _Grid(row.line))
            grid.rows.append(row)
        else:
            if grid.rows:
                grids.append(grid := _Grid(row.line, filled[0] if len(filled) == 1 else ""))
                marked = False
            grid.above = TableRow(row.line, tuple(filled))
            if not marked and (titled := _TITLE.fullmatch(" ".join(filled))):
                grid.name, grid.above = titled[1] or titled[2], None
            elif not marked and len(filled) == 1 and " " not in filled[0]:
                grid.name = filled[0]
    if (marked or grids[-1].header) and not grids[-1].rows:
        raise _no_numbers(grids[-1], origin)
    return [grid for grid in grids if grid.rows]


def _headed_grid(line: int, text: str) -> _Grid:
    if homer := homer_header(text):
        return _Grid(line, homer.name, homer.consensus, homer.sites, "rows")
    name, *description = text.split() or [""]
    return _Grid(line, name, " ".join(description))


def _no_numbers(grid: _Grid, origin: str) -> InputError:
    return InputError(f"{origin}, line {grid.line}: no numbers follow; is the file truncated?")


def _without_margins(row: TableRow) -> TableRow:
    cells = list(row.cells)
    while cells and not cells[-1]:
        cells.pop()
    return TableRow(row.line, tuple(cells))


def _is_data(cells: Sequence[str], grid: _Grid) -> bool:
    """Tell data from a title or a note. A damaged row must count as data, so that it is refused."""
    if sum(_MISSING.fullmatch(cell) is not None for cell in cells) >= len(DNA) - 1:
        return True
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
    elif sorted(values.shape) == [len(DNA), len(DNA) + 1]:
        # These may be four numbered positions, which then have equal totals.
        lying = values if len(values) == len(DNA) else values.T
        numbered = _counts_up([f"{value:g}" for value in lying[:, 0]])
        if numbered and _is_even(lying[:, 1:].sum(axis=1)) and not _is_even(lying.sum(axis=0)):
            grid.positions = "rows"
            return lying[:, 1:]
    return values


def _is_even(totals: Floats) -> bool:
    return bool(np.ptp(totals) <= 0.001 * totals.max())


def _check_unlettered(grid: _Grid, axis: str | None, origin: str) -> None:
    """Refuse column titles that were not understood, and warn of what may be two matrices."""
    size = len(grid.rows[0].cells)
    if grid.above and size - 1 <= len(grid.above.cells) <= size + 1 and size >= len(DNA):
        titles = grid.above.cells[-size + 1 :]
        are_labels = len(set(map(len, titles))) == 1 or max(map(len, titles)) <= 3
        if are_labels and not all(title[-1].isdigit() for title in titles):
            raise InputError(
                f"{origin}, line {grid.above.line}: the titles {' '.join(grid.above.cells)[:60]!r} "
                "are not A C G T, A C G U or the 20 amino acids; rename or remove them"
            )
    steps = [row.line - earlier.line for earlier, row in pairwise(grid.rows)]
    if (
        axis == "rows"
        and not grid.name
        and size in (len(DNA), len(PROTEIN))
        and len(set(steps)) > 1
    ):
        warn(
            f"{origin}, line {grid.rows[1 + steps.index(max(steps))].line}: the rows after the gap "
            "are read as part of the same matrix; if they are another, put a >NAME line above each"
        )


def _position_axis(values: Floats, alphabet: Alphabet | None) -> str | None:
    """Tell whether the positions are the `rows` or the `columns`, or None if that is unclear."""
    sizes = [len(alphabet)] if alphabet else [len(DNA), len(PROTEIN)]
    if sorted(values.shape) == sizes and (values >= 0).all():
        # It could be 20 positions of DNA or 4 of protein. The positions have equal totals.
        even = [_is_even(values.sum(axis=axis)) for axis in (0, 1)]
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
        next((labels.index(title) for title in titles if title in labels), None)
        for titles in (NAME_COLUMNS, ("description",), _POSITION_COLUMNS)
    )
    if names is None and places is None:
        _check_undivided(grid.rows, header, origin)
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


def _check_undivided(rows: list[TableRow], header: TableRow, origin: str) -> None:
    """Refuse a table in which a column of an unknown title seems to name several motifs."""
    for column, label in enumerate(header.cells):
        runs = [(cell, len(list(run))) for cell, run in groupby(row.cell(column) for row in rows)]
        if runs[1:] and all(size > 2 and cell[1:] and not is_number(cell) for cell, size in runs):
            raise InputError(
                f"{origin}, line {header.line}: the column {label[:30]!r} seems to name several "
                "motifs; title it motif, or remove it"
            )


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
