"""This module reads and writes substitution matrices in NCBI's text format.

The format has a row of letters, then a row of scores for each letter. The builder and the aligner
get their matrix from `chosen_matrix`, and `blosum` writes its result with `write_matrix`.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import name_of_file
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.substitution import Substitution, blosum62

_AMBIGUOUS = {"B": "ND", "Z": "QE", "X": PROTEIN.letters}
_LIMITS = Limits(line_length=100_000)


def chosen_matrix(given: FilePath | Substitution | None) -> Substitution:
    """Return the substitution matrix that a user chose, or BLOSUM62 for None.

    A name is read as a file if there is one, and otherwise as one of Biopython's matrices.
    """
    if given is None:
        return blosum62()
    if isinstance(given, Substitution):
        matrix = given
    elif given == "-" or os.path.exists(given):  # noqa: PTH110 (never raises)
        matrix = read_matrix(Source.of(given, _LIMITS))
    else:
        matrix = _biopython_matrix(os.fspath(given))
    _ = matrix.bits_per_unit  # This refuses scores that are not log-odds, before any work is done.
    return matrix


def _biopython_matrix(name: str) -> Substitution:
    from Bio.Align import substitution_matrices

    known = {key: substitution_matrices.load(key) for key in substitution_matrices.load()}
    names = [key for key, matrix in known.items() if set(PROTEIN.letters) <= set(matrix.alphabet)]
    if name.upper() not in names:
        raise InputError(f"{name}: no such file, nor one of the matrices {', '.join(names)}")
    return Substitution(name.upper(), np.array(known[name.upper()].select(PROTEIN.letters)))


def read_matrix(source: Source) -> Substitution:
    """Read a square matrix or its lower triangle, with or without a letter before each row."""
    rows = _rows(source)
    letters = next((cells for _, cells in rows if set(PROTEIN.letters) <= set(cells)), None)
    if letters is None:
        raise InputError(f"{source.name}: no substitution matrix: no line lists the 20 amino acids")
    letters = [cell for cell in letters if len(cell) == 1]
    pairs: dict[frozenset[str], float] = {}
    for index, (line, cells) in enumerate(rows):
        place = source.place(line)
        if index == len(letters):
            raise InputError(f"{place}: text after the matrix's last row; start a comment with #")
        letter = cells.pop(0) if cells[0] in letters else letters[index]
        if len(cells) not in (len(letters), letters.index(letter) + 1):
            raise InputError(f"{place}: {len(cells)} scores for {len(letters)} letters")
        for other, cell in zip(letters, cells, strict=False):
            score = _score(cell, place)
            if pairs.setdefault(frozenset((letter, other)), score) != score:
                raise InputError(
                    f"{place}: {letter} with {other} scores otherwise than {other} with {letter}; "
                    "the matrix must be symmetric"
                )
    wanted = [[frozenset((a, b)) for b in PROTEIN.letters] for a in PROTEIN.letters]
    for letter in PROTEIN.letters:
        if frozenset(letter) not in pairs:
            raise InputError(f"{source.name}: no row for {letter}; is the file cut short?")
    scores = np.array([[pairs[pair] for pair in row] for row in wanted])
    return Substitution(name_of_file(Path(source.name)), scores)


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    for number, line in source.lines(source.text()):
        text = line.replace('"', "").partition("#")[0].upper().replace("\u2212", "-")
        # Beside another delimiter, a comma between digits is a decimal one.
        if re.search(r"[^\s,][\s;]+[^\s,]", text):
            text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        if cells := re.findall(r"[^\s,;]+", text):
            yield number, cells


def _score(cell: str, place: str) -> float:
    if not re.fullmatch(r"[-+]?(?:\d{1,6}(?:\.\d*)?|\.\d+)(?:E-\d+|E\+?0*\d)?", cell):
        raise InputError(f"{place}: {cell[:20]!r} is no score")
    return float(cell) + 0.0


def write_matrix(out: TextIO, matrix: Substitution, comment: str) -> None:
    """Write a matrix below a comment, adding the rows B, Z, X and * that aligners expect.

    B, Z and X get the weighted mean score of their residues, and * gets the lowest score.
    """
    meanings = [*PROTEIN.letters, *_AMBIGUOUS.values()]
    shares = np.array([[a in residues for a in PROTEIN.letters] for residues in meanings])
    shares = shares * PROTEIN_FREQUENCIES
    shares /= shares.sum(axis=1, keepdims=True)
    means = np.rint((shares @ matrix.scores @ shares.T).round(6))
    scores = np.pad(means, (0, 1), constant_values=means.min()).astype(int)
    scores[-1, -1] = 1
    letters = [*PROTEIN.letters, *_AMBIGUOUS, "*"]
    out.writelines(f"# {line}\n" for line in comment.splitlines())
    out.write(" " + "".join(f"{letter:>4}" for letter in letters) + "\n")
    for letter, row in zip(letters, scores, strict=True):
        out.write(letter + "".join(f" {score:3}" for score in row) + "\n")
