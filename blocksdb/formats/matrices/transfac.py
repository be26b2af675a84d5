"""This module reads and writes TRANSFAC matrices, for `motif_files`.

Each entry is made of two-letter fields and numbered rows of counts, and ends with `//`. In STAMP's
loose form it has only a `DE` line, which names it, and ends with `XX`.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from blocksdb.core.alphabet import DNA
from blocksdb.core.errors import InputError, warn
from blocksdb.core.motif import Motif

from .matrix_text import Lines, is_number, located, motif_of, parse_numbers, warn_of_empty
from .matrix_writing import by_letter, number_text, one_word

_BASIS = re.compile(r"(\d{1,9}) [a-z ]*(?:sites|sequences|elements)\b", re.I)
"""The BA field may say how many sites a matrix of frequencies stands for."""


def read_transfac(lines: Lines, origin: str, unnamed: str) -> Iterator[Motif]:
    """Yield the motif of each entry. One that has no name is called `unnamed`."""
    entries: list[list[tuple[int, str]]] = [[]]
    is_loose = not any(re.match(r"(?i)//|(AC|ID|NA)\s", line) for _, line in lines)
    is_loose &= lines[-1][1] == "XX" or sum(line.startswith("DE") for _, line in lines) > 1
    if is_loose and lines[-1][1] != "XX":
        raise InputError(
            f"{origin}, line {lines[-1][0]}: the last entry has no XX; is the file truncated?"
        )
    for number, line in lines:
        if is_loose and re.match(r"DE\s+\S", line):
            _, name, *description = line.split()
            entries.append([(number, f"ID {name}"), (number, " ".join(["DE", *description]))])
        elif line.startswith("//"):
            entries.append([])
        else:
            entries[-1].append((number, line))
    if not is_loose and any(
        line[:2].upper() in ("AC", "ID", "P0", "PO") for _, line in entries[-1]
    ):
        message = f"{origin}, line {lines[-1][0]}: the last entry has no //; is the file truncated?"
        if len(entries) > 1:
            raise InputError(message)
        warn(message)
    empty: list[str] = []
    for entry in entries:
        yield from _motif(entry, origin, unnamed, empty)
    warn_of_empty(empty, origin)


def _motif(entry: Lines, origin: str, unnamed: str, empty: list[str]) -> Iterator[Motif]:
    """Yield an entry's motif. If it has no matrix, add its name to `empty`, unless it has none."""
    fields: dict[str, str] = {}
    rows: list[tuple[int, list[str]]] = []
    for number, line in entry:
        key, *cells = line.split()
        if not key.isdecimal():
            key = key.upper().replace("PO", "P0")
            if key in ("AC", "P0") and key in fields:
                raise InputError(
                    f"{origin}, line {number}: a second {key} in one entry; is a // missing?"
                )
            if not re.fullmatch("[A-Z]{2}|P0", key) and sum(map(is_number, cells)) >= len(DNA):
                raise InputError(f"{origin}, line {number}: {key[:20]!r} is no position")
            fields.setdefault(key, " ".join(cells))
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
        empty += [name] * bool(fields.keys() & {"AC", "ID", "NA", "P0"})
        return
    others = (fields.get(key) for key in ("NA", "ID", "DE"))
    description = next((other for other in others if other and other != name), "")
    values = parse_numbers(rows, origin)
    with located(f"{origin}, line {entry[0][0]}"):
        basis = _BASIS.match(fields.get("BA", ""))
        letters = [cell for cell in fields.get("P0", "").split() if cell.lower() != "consensus"]
        yield motif_of(
            name, description, values, letters or DNA.letters, int(basis[1]) if basis else None
        )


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
