"""The translation of DNA queries into protein, under any of NCBI's genetic codes."""

from functools import cache
from itertools import product

import numpy as np

from blocksdb.core.alphabet import DNA, reverse_complement
from blocksdb.core.arrays import Codes, Flags
from blocksdb.core.errors import InputError

_BASE = len(DNA) + 1


@cache
def codon_letters(genetic_code: int) -> Codes:
    """Return each codon's amino acid in ASCII: `*` for a stop, and X where N leaves it open."""
    from Bio.Data import CodonTable

    tables = CodonTable.unambiguous_dna_by_id
    if genetic_code not in tables:
        known = ", ".join(map(str, sorted(tables)))
        raise InputError(f"no genetic code {genetic_code}; NCBI's numbers are {known}")
    meanings = tables[genetic_code].forward_table
    letters = ""
    for codon in product([*DNA.letters, DNA.letters], repeat=3):
        possible = {meanings.get("".join(bases), "*") for bases in product(*codon)}
        letters += possible.pop() if len(possible) == 1 else "X"
    return np.frombuffer(letters.encode(), np.uint8)


def translate(bases: Codes, genetic_code: int, complemented: Flags | None = None) -> str:
    """Translate coded bases from the first on. A last, partial codon is left out.

    The codons that `complemented` flags are read as the bases opposite them, in the same order.
    """
    codons = bases[: len(bases) // 3 * 3].reshape(-1, 3)
    numbers = (codons[:, 0] * _BASE + codons[:, 1]) * _BASE + codons[:, 2]
    if complemented is not None:
        numbers += complemented * np.uint8(_BASE**3)
    return numbers.tobytes().translate(_both_strands(genetic_code)).decode()


@cache
def _both_strands(genetic_code: int) -> bytes:
    letters = codon_letters(genetic_code).reshape([_BASE] * 3)
    opposite = reverse_complement(np.arange(_BASE, dtype=np.uint8))[::-1]
    return (letters.tobytes() + letters[np.ix_(*[opposite] * 3)].tobytes()).ljust(256)
