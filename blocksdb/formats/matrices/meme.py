"""This module reads and writes MEME's motif text, for `motif_files`.

It reads both the minimal format and the matrices in a full report.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from typing import TextIO

from blocksdb.core.alphabet import DNA, PROTEIN, RNA
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif

from .matrix_text import Lines, is_number, located, motif_of, parse_numbers
from .matrix_writing import by_letter, common_alphabet, title

_AMINO_ACIDS = "".join(sorted(PROTEIN.letters))
_ALPHABET = re.compile(r"ALPHABET\s*=\s*([A-Z]+)|ALPHABET\b.*\b(DNA|RNA|PROTEIN)", re.I)
_NAMED = {"DNA": DNA.letters, "RNA": RNA.letters, "PROTEIN": _AMINO_ACIDS}


def read_meme(lines: Lines, origin: str) -> Iterator[Motif]:
    """Yield a motif for each MOTIF line. `origin` names the file in messages."""
    starts = [at for at, (_, line) in enumerate(lines) if line.split()[0] == "MOTIF"]
    letters = None
    for _, line in lines[: starts[0] if starts else 0]:
        if stated := _ALPHABET.match(line):
            letters = stated[1] or _NAMED[stated[2].upper()]
    for start, end in pairwise([*starts, len(lines)]):
        yield _motif(lines[start:end], letters, origin)


def _motif(lines: Lines, letters: str | None, origin: str) -> Motif:
    place = f"{origin}, line {lines[0][0]}"
    words = re.split(r"\swidth\s*=", lines[0][1])[0].split()[1:]
    heads = [
        at
        for kind in ("letter-probability matrix", "log-odds matrix")
        for at, (_, line) in enumerate(lines)
        if line.lower().startswith(kind)
    ]
    if not words or not heads:
        raise InputError(f"{place}: a MOTIF without a name or a matrix; is the file truncated?")
    stated = {
        key: float(value)
        for key, value in re.findall(r"\b(w|nsites)\s*=\s*(\d+(?:\.\d+)?)", lines[heads[0]][1])
    }
    below = ((number, line.split()) for number, line in lines[heads[0] + 1 :] if line[0] != "#")
    rows = list(takewhile(lambda row: any(map(is_number, row[1][:2])), below))
    if not rows or len(rows) != stated.get("w", len(rows)):
        expected = f", not w= {stated['w']:.0f}" if "w" in stated else ""
        raise InputError(
            f"{place}: motif {words[0]} has {len(rows)} rows{expected}; is the file truncated?"
        )
    values = parse_numbers(rows, origin)
    letters = letters or (_AMINO_ACIDS if values.shape[1] == len(PROTEIN) else DNA.letters)
    with located(place):
        return motif_of(words[0], " ".join(words[1:]), values, letters, stated.get("nsites"))


def write_meme(out: TextIO, motifs: Iterable[Motif]) -> None:
    """Write the minimal format. A file has one alphabet, so RNA beside DNA is written as DNA."""
    motifs = list(motifs)
    letters = sorted(common_alphabet(motifs, "a MEME file").letters)
    out.write(f"MEME version 4\n\nALPHABET= {''.join(letters)}\n\n")
    if len(letters) == len(DNA):
        out.write("strands: + -\n\n")
    out.write("Background letter frequencies\n")
    out.write(" ".join(f"{letter} {1 / len(letters)}" for letter in letters) + "\n\n")
    for motif in motifs:
        out.write(
            f"MOTIF {title(motif)}\nletter-probability matrix: alength= {len(letters)} "
            f"w= {motif.width} nsites= {max(round(motif.sites), 1)} E= 0\n"
        )
        # There are enough decimals for frequency times sites to give the count back.
        decimals = max(6, len(str(round(motif.sites))) + 2)
        columns = by_letter(motif.frequencies(0).values, motif.alphabet).values()
        for column in zip(*columns, strict=True):
            out.write(" " + "  ".join(f"{value:.{decimals}f}" for value in column) + "\n")
        out.write("\n")
