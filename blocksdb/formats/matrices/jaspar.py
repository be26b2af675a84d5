"""JASPAR: a header, then a row of counts in brackets for each letter. It is read as any grid."""

from collections.abc import Iterable
from typing import TextIO

from blocksdb.core.motif import Motif

from .matrix_text import aligned_rows, by_letter, title


def write_jaspar(out: TextIO, motifs: Iterable[Motif]) -> None:
    for motif in motifs:
        rows = aligned_rows(by_letter(motif.counts, motif.alphabet))
        out.write(f">{title(motif)}\n")
        out.writelines(f"{letter} [ {row} ]\n" for letter, row in rows.items())
