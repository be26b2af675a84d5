"""This module reads UniPROBE's full files, for `motif_files`.

Each motif has a seed word, and matrices of enrichment scores, of energies and of probabilities. The
last is the motif.
"""

import re
from collections.abc import Iterator

from blocksdb.core.alphabet import DNA
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif

from .matrix_text import Lines, located, motif_of, parse_numbers

UNIPROBE_MATRIX = r"(?i)Probability matrix$"
_SEED = re.compile(r"(?:#\s*Motif:|\d+)\s+([ACGT.]{4,})\s", re.I)


def read_uniprobe(lines: Lines, origin: str, name: str) -> Iterator[Motif]:
    """Yield a motif for each matrix of probabilities. Several are numbered after the `name`."""
    starts = [at for at, (_, line) in enumerate(lines) if re.match(UNIPROBE_MATRIX, line)]
    for number, (before, start) in enumerate(zip([0, *starts], starts, strict=False), 1):
        place = f"{origin}, line {lines[start][0]}"
        rows = [(at, line.replace(":", " ").split()) for at, line in lines[start + 1 : start + 5]]
        if [cells[:1] for _, cells in rows] != [[letter] for letter in DNA.letters]:
            raise InputError(f"{place}: rows for A, C, G and T must follow; is the file truncated?")
        values = parse_numbers([(at, cells[1:]) for at, cells in rows], origin)
        seeds = (found[1] for _, line in lines[before:start] if (found := _SEED.match(line)))
        with located(place):
            own = f"{name}_{number}" if starts[1:] else name
            yield motif_of(own, next(seeds, ""), values.T, DNA.letters, None)
    if any(_SEED.match(line) for _, line in lines[starts[-1] :]):
        raise InputError(f"{origin}: its last motif has no probabilities; is the file truncated?")
