"""How the `blocksdb matrix` commands write motifs.

Counts go out as files for other tools. What is derived from them, such as log-odds or a consensus,
goes out as rows.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif
from blocksdb.formats.matrices.matrix_grid import write_grids
from blocksdb.formats.matrices.matrix_table import write_table
from blocksdb.formats.matrices.motif_files import WRITERS, format_of, write_motifs
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows

from .result_files import results

FORMATS = tuple(dict.fromkeys((*WRITERS, *ROW_FORMATS)))
_STRINGS = ("consensus", "iupac", "regex")
QUANTITIES = ("counts", "frequencies", "odds", "log-odds", "information", *_STRINGS)


@contextmanager
def motif_results(
    output: Path | None, format: str | None, reads: Sequence[str | None], *more_formats: str
) -> Iterator[tuple[TextIO, str]]:
    """Open the output for motifs, and yield it with the format that was named or implied."""
    with results(output, format or format_of(output), reads, (*FORMATS, *more_formats)) as opened:
        yield opened


def write_quantity(
    out: TextIO,
    format: str,
    motifs: Sequence[Motif],
    quantity: str = "counts",
    pseudocount: float | None = None,
    background: Floats | None = None,
) -> None:
    """Write one of `QUANTITIES` for each motif, in a format that can hold it."""
    if quantity == "counts" and format in WRITERS:
        return write_motifs(motifs, out, format)
    is_matrix = quantity not in ("information", *_STRINGS)
    possible = ROW_FORMATS + ("counts",) * is_matrix
    if format not in possible:
        raise InputError(f"{format} cannot hold {quantity}; choose from: {', '.join(possible)}")
    if quantity in _STRINGS:
        strings = ((motif.name, getattr(motif, quantity)) for motif in motifs)
        return write_rows(out, format, ("motif", quantity), strings)
    if quantity == "information":
        columns = (
            (motif.name, position, round(bits, 6))
            for motif in motifs
            for position, bits in enumerate(
                motif.frequencies(pseudocount or 0, background).information().tolist(), 1
            )
        )
        return write_rows(out, format, ("motif", "position", quantity), columns)
    added = 1 if pseudocount is None else pseudocount
    matrices = [_matrix(motif, quantity, added, background) for motif in motifs]
    if format == "counts":
        return write_grids(out, motifs, matrices)
    return write_table(out, format, motifs, matrices)


def _matrix(motif: Motif, quantity: str, pseudocount: float, background: Floats | None) -> Floats:
    if quantity == "counts":
        return motif.counts
    if quantity == "log-odds":
        return motif.scores(pseudocount, background).bits
    frequencies = motif.frequencies(pseudocount, background)
    return frequencies.odds() if quantity == "odds" else frequencies.values
