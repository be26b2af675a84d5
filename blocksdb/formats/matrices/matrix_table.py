"""This module writes motifs as one table, with a row for each position.

`motif_files` uses it for CSV, and the `matrix` commands for every row format. `matrix_grid` reads
such a table back.
"""

from collections.abc import Iterable, Sequence
from typing import TextIO

from blocksdb.core.arrays import Floats
from blocksdb.core.motif import Motif
from blocksdb.formats.results.rows import write_rows

from .matrix_writing import common_alphabet


def write_csv(out: TextIO, motifs: Iterable[Motif]) -> None:
    """Write the motifs' counts as a CSV table."""
    motifs = list(motifs)
    write_table(out, "csv", motifs, [motif.counts for motif in motifs])


def write_table(
    out: TextIO, format: str, motifs: Sequence[Motif], matrices: Sequence[Floats]
) -> None:
    """Write a (columns, letters) matrix for each motif as one table, in one of `ROW_FORMATS`."""
    alphabet = common_alphabet(motifs, "a table")
    letters = sorted(alphabet.letters)
    order = alphabet.encode("".join(letters))
    rows = (
        (motif.name, position, *column, " ".join(motif.description.split()) or None)
        for motif, values in zip(motifs, matrices, strict=True)
        for position, column in enumerate((values[:, order].round(6) + 0.0).tolist(), 1)
    )
    if format in ("jsonl", "json"):  # JSON has no infinity.
        rows = (tuple(None if cell == -float("inf") else cell for cell in row) for row in rows)
    write_rows(out, format, ("motif", "position", *letters, "description"), rows)
