"""This module formats the names, letters and numbers of motifs for writing.

The writers of all the motif formats share it, so that they order letters and round numbers alike.
"""

from collections.abc import Sequence

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import Motif


def number_text(value: float) -> str:
    """Write a number to six decimals, without an exponent or needless zeros."""
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def one_word(name: str) -> str:
    """Replace the spaces in a name, for a format in which a name ends at a space."""
    return "_".join(name.split()) or "motif"


def title(motif: Motif) -> str:
    """Put a motif's name and description on one line."""
    return " ".join([one_word(motif.name), *motif.description.split()])


def common_alphabet(motifs: Sequence[Motif], file_kind: str) -> Alphabet:
    """Return the one alphabet for a file of these motifs. RNA beside DNA counts as DNA.

    Protein beside nucleotides is an `InputError`, whose message starts with `file_kind`.
    """
    alphabets = {motif.alphabet for motif in motifs}
    if PROTEIN in alphabets and len(alphabets) > 1:
        raise InputError(
            f"{file_kind} cannot hold both protein and nucleotide motifs; "
            f"choose with {option('alphabet')}"
        )
    return alphabets.pop() if len(alphabets) == 1 else DNA


def by_letter(values: Floats, alphabet: Alphabet) -> dict[str, Floats]:
    """Map each letter, in alphabetical order, to its numbers in a (columns, letters) array.

    U is given as T, since most formats know no RNA.
    """
    letters = (PROTEIN if alphabet == PROTEIN else DNA).letters
    return {letter: values[:, letters.index(letter)] for letter in sorted(letters)}


def aligned_rows(values: dict[str, Floats]) -> dict[str, str]:
    """Format each letter's numbers as a line in which all cells have one width."""
    cells = {letter: list(map(number_text, row.tolist())) for letter, row in values.items()}
    size = max(len(cell) for row in cells.values() for cell in row)
    return {letter: " ".join(cell.rjust(size) for cell in row) for letter, row in cells.items()}
