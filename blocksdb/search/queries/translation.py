"""The translation of DNA queries into protein, under any of NCBI's genetic codes."""

from functools import cache
from itertools import product

import numpy as np

from blocksdb.core.alphabet import DNA, reverse_complement
from blocksdb.core.arrays import Codes
from blocksdb.core.errors import InputError
from blocksdb.kernels.range_reading import BASES, read_ranges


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


@cache
def codon_tables(genetic_code: int) -> Codes:
    """Return the amino acid of each three bases, and that of the bases opposite them."""
    letters = codon_letters(genetic_code).reshape([BASES] * 3)
    opposite = reverse_complement(np.arange(BASES, dtype=np.uint8))[::-1]
    return np.stack([letters, letters[np.ix_(*[opposite] * 3)]]).reshape(2, -1)


def translate(bases: Codes, genetic_code: int) -> str:
    """Translate coded bases from the first on. A last, partial codon is left out."""
    first, size, step = np.array([[0], [len(bases) // 3], [3]])
    letters = read_ranges(
        np.ascontiguousarray(bases), first, size, step, codon_tables(genetic_code)
    )
    return letters.tobytes().decode()
