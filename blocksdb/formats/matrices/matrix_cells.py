"""This module cuts the lines of a matrix into cells, whatever separates them.

`matrix_grid` and the readers of its dialects work on these rows. Letters that a file spells out,
such as `Ala` or `freq_A`, arrive there as single letters.
"""

import csv
import re
from collections.abc import Sequence

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.formats.files.table import TableRow

from .matrix_text import Lines, alphabet_with

NAME_COLUMNS = (
    *("motif", "name", "id", "matrix"),
    *("motif_id", "motif_name", "matrix_id", "tf", "tf_name", "factor", "gene"),
)
"""A column under one of these titles names the motifs. The earlier title is preferred."""

_LABEL = re.compile(r"^([A-Za-z])\s*[:|=]")
_DECIMAL_COMMAS = re.compile(r"(?:[A-Za-z]\s+)?[-+\d]+(?:,\d+)?(?:\s+[-+\d]+(?:,[-+\deE]+)?)+")
_HEADER_WITHIN = 20
_NO_DATA = re.compile(r'\s*(?:#(?!(?:DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!))|"?sep=)')
"""This matches a comment or a `sep=` line, but not a spreadsheet's error value."""
_RESIDUES = (
    "ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val",
    "alanine arginine asparagine aspartate cysteine glutamine glutamate glycine histidine "
    "isoleucine leucine lysine methionine phenylalanine proline serine threonine tryptophan "
    "tyrosine valine",
)
_SPELLED = {
    **{"adenine": "A", "cytosine": "C", "guanine": "G", "thymine": "T", "uracil": "U"},
    **{"aspartic acid": "D", "glutamic acid": "E"},
    **{
        n: one for names in _RESIDUES for n, one in zip(names.split(), PROTEIN.letters, strict=True)
    },
}


def cell_rows(lines: Lines, origin: str) -> list[TableRow]:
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
    return _with_letters(rows)


def _without_punctuation(line: str) -> str:
    return re.sub(r"[\[\]|]|,(?=\s|$)", " ", _LABEL.sub(r"\1 ", line))


def _delimiter(body: Sequence[str]) -> str | None:
    """Guess the delimiter of the cells. None stands for any white space."""

    def most(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, line) is not None for line in body) > len(body)

    for delimiter in "\t;,":
        for line in body[:_HEADER_WITHIN]:
            labels = _as_header([cell.strip('" ').lower() for cell in line.split(delimiter)])
            # Beside names, cells may be empty, and may hold spaces and the other delimiters.
            if has_letters(labels) and not set(labels).isdisjoint(NAME_COLUMNS):
                return delimiter
    if most(r"^[A-Za-z]?\s*[:|=]?\s*\[|^[A-Za-z]\s*[:|=]\s*[-\d.]"):
        return None
    if most(";"):
        return ";"
    if most(",") and not most("\t") and not any(map(_DECIMAL_COMMAS.fullmatch, body)):
        return ","
    return None


def has_letters(cells: Sequence[str]) -> bool:
    """Tell whether the cells of a single letter are just the letters of an alphabet."""
    return alphabet_with([cell for cell in cells if len(cell) == 1 and cell.isalpha()]) is not None


def is_spelled_letter(cell: str) -> bool:
    """Tell whether a cell is the name of a base or an amino acid."""
    return cell.lower() in _SPELLED


def _with_letters(rows: list[TableRow]) -> list[TableRow]:
    """Shorten the spelled-out letters that head the columns, or that start the rows."""
    firsts = {row.cells[0].lower().rstrip(":") for row in rows if row.cells}
    in_margin = has_letters([_SPELLED[first] for first in firsts & _SPELLED.keys()])
    shortened = []
    for line, cells in rows:
        if in_margin and cells:
            cells = (_SPELLED.get(cells[0].lower().rstrip(":"), cells[0]), *cells[1:])
        shortened.append(TableRow(line, _as_header(cells)))
    return shortened


def _as_header(cells: Sequence[str]) -> tuple[str, ...]:
    """Shorten cells that name each letter of an alphabet once, and leave any others as they are."""
    if sum(not cell[:1].isdigit() for cell in cells) < len(DNA) or has_letters(cells):
        return tuple(cells)
    if has_letters(spelled := tuple(_SPELLED.get(cell.lower(), cell) for cell in cells)):
        return spelled
    for size in (len(DNA), len(PROTEIN)):
        last = cells[-size:]
        differing = [column for column in zip(*last, strict=False) if len(set(column)) > 1]
        if len(set(map(len, last))) == len(differing) == 1 and has_letters(differing[0]):
            return (*cells[:-size], *differing[0])
    return tuple(cells)
