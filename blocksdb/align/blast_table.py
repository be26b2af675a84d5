"""Alignments as the twelve columns of BLAST's `-outfmt 6`, for `align` and scripts that read them.

Unlike blocksdb's own tables it has no header, and a reverse hit's target positions fall.
"""

from collections.abc import Iterable
from typing import TextIO

from blocksdb.core.errors import InputError, option

from .alignment import Alignment


def write_blast_table(out: TextIO, alignments: Iterable[Alignment]) -> None:
    """Write a line for each alignment, or raise `InputError` if they have no E-values."""
    for own in alignments:
        if own.evalue is None:
            raise InputError(
                f"{option('format', 'blast6')} needs E-values, which a global alignment and very "
                "mild scores do not have; choose another format"
            )
        target = (own.target_start, own.target_end)
        cells = (
            own.query,
            own.target,
            f"{100 * (own.length - own.mismatches - own.gaps) / own.length:.3f}",
            own.length,
            own.mismatches,
            own.cigar.count("I") + own.cigar.count("D"),
            own.query_start,
            own.query_end,
            *(reversed(target) if own.strand == "-" else target),
            own.evalue,
            own.bits,
        )
        out.write("\t".join(map(str, cells)) + "\n")
