"""Matrices as one table, with a row for each position. It is read as any grid."""

from collections.abc import Iterable, Sequence
from typing import TextIO

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif
from blocksdb.formats.results.rows import write_rows


def write_csv(out: TextIO, motifs: Iterable[Motif]) -> None:
    motifs = list(motifs)
    write_table(out, "csv", motifs, [motif.counts for motif in motifs])


def write_table(
    out: TextIO, format: str, motifs: Sequence[Motif], matrices: Sequence[Floats]
) -> None:
    alphabets = {motif.alphabet for motif in motifs}
    if PROTEIN in alphabets and len(alphabets) > 1:
        raise InputError(
            "a table cannot hold both protein and nucleotide motifs; choose with --alphabet"
        )
    alphabet = alphabets.pop() if len(alphabets) == 1 else DNA
    letters = sorted(alphabet.letters)
    order = alphabet.encode("".join(letters))
    rows = (
        (motif.name, position, *column, " ".join(motif.description.split()) or None)
        for motif, values in zip(motifs, matrices, strict=True)
        for position, column in enumerate((values[:, order].round(6) + 0.0).tolist(), 1)
    )
    if format == "jsonl":  # JSON has no infinity.
        rows = (tuple(None if cell == -float("inf") else cell for cell in row) for row in rows)
    write_rows(out, format, ("motif", "position", *letters, "description"), rows)
