"""This module reads and writes TRANSFAC matrices, for `motif_files`.

Each entry is made of two-letter fields and numbered rows of counts, and ends with `//`.
"""

from collections.abc import Iterable, Iterator
from typing import TextIO

from blocksdb.core.alphabet import DNA
from blocksdb.core.errors import InputError, warn
from blocksdb.core.motif import Motif

from .matrix_text import Lines, is_number, located, motif_of, parse_numbers
from .matrix_writing import by_letter, number_text, one_word


def read_transfac(lines: Lines, origin: str, unnamed: str) -> Iterator[Motif]:
    """Yield the motif of each entry. One that has no name is called `unnamed`."""
    entries: list[list[tuple[int, str]]] = [[]]
    for number, line in lines:
        if line.startswith("//"):
            entries.append([])
        else:
            entries[-1].append((number, line))
    if any(line[:2] in ("AC", "ID", "P0", "PO") for _, line in entries[-1]):
        message = f"{origin}, line {lines[-1][0]}: the last entry has no //; is the file truncated?"
        if len(entries) > 1:
            raise InputError(message)
        warn(message)
    for entry in entries:
        yield from _motif(entry, origin, unnamed)


def _motif(entry: Lines, origin: str, unnamed: str) -> Iterator[Motif]:
    """Yield an entry's motif, or nothing if the entry is only a file's preamble."""
    fields: dict[str, str] = {}
    rows: list[tuple[int, list[str]]] = []
    for number, line in entry:
        key, *cells = line.split()
        if not key.isdecimal():
            fields.setdefault(key.replace("PO", "P0"), " ".join(cells))
            continue
        if not rows:
            first = min(int(key), 1)
        if int(key) != first + len(rows):
            raise InputError(
                f"{origin}, line {number}: position {key} is out of order; is a line or // missing?"
            )
        # A consensus letter may end the row.
        rows.append((number, cells[:-1] if cells and not is_number(cells[-1]) else cells))
    name = fields.get("AC") or fields.get("ID") or fields.get("NA") or unnamed
    if not rows:
        if fields.keys() & {"AC", "ID", "P0"}:
            raise InputError(f"{origin}, line {entry[0][0]}: entry {name} has no matrix")
        return
    others = (fields.get(key) for key in ("NA", "ID", "DE"))
    description = next((other for other in others if other and other != name), "")
    values = parse_numbers(rows, origin)
    with located(f"{origin}, line {entry[0][0]}"):
        yield motif_of(name, description, values, fields.get("P0", "").split() or DNA.letters)


def write_transfac(out: TextIO, motifs: Iterable[Motif]) -> None:
    """Write an entry for each motif, with the consensus letter at the end of each row."""
    for motif in motifs:
        out.write(f"AC  {one_word(motif.name)}\nXX\nID  {one_word(motif.name)}\nXX\n")
        if description := " ".join(motif.description.split()):
            out.write(f"DE  {description}\nXX\n")
        counts = by_letter(motif.counts, motif.alphabet)
        out.write("P0 " + "".join(f" {letter:>6}" for letter in counts) + "\n")
        for at, letter in enumerate(motif.iupac.replace("U", "T")):
            cells = "".join(f" {number_text(row[at]):>6}" for row in counts.values())
            # The cells are right-aligned, but readers want two spaces after the position.
            out.write(f"{at + 1:02d} {cells}      {letter}\n")
        out.write("XX\n//\n")
