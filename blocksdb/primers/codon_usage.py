"""How often an organism uses each codon, which decides the bases of a primer's clamp.

It is counted from coding sequences, or from the long open reading frames of a genome.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN, reverse_complement
from blocksdb.core.arrays import Codes, Floats, Ints
from blocksdb.search.queries.translation import translate

CODONS = tuple(map("".join, product(DNA.letters, repeat=3)))
"""Arrays over codons are in this order, from AAA to TTT."""

E_COLI = (
    324, 215, 102, 184, 79, 230, 150, 91, 29, 160, 20, 94, 54, 244, 263, 300,
    155, 99, 294, 135, 87, 58, 226, 75, 40, 214, 61, 204, 42, 113, 514, 115,
    378, 184, 175, 322, 203, 254, 330, 153, 91, 287, 115, 248, 110, 152, 253, 182,
    0, 123, 0, 166, 79, 88, 91, 88, 0, 69, 151, 53, 142, 170, 139, 232,
)  # fmt: skip
"""These are the codons in 10,000 that `count_codons` finds in E. coli 536 (RefSeq NC_008253)."""


@dataclass(frozen=True)
class CodonSettings:
    """The constants of counting codons."""

    shortest_frame: int = 200
    """In a sequence that is not itself a gene, an open frame counts if it has so many codons."""
    shadowed: float = 0.2
    """It does not count if longer frames cover more than this share of it."""
    pseudocount: float = 0.5
    """Each codon is taken to have been seen so many times more."""


SETTINGS = CodonSettings()


@dataclass(frozen=True, eq=False)
class CodonUsage:
    """The amino acid of each codon, and the share of that amino acid that the codon codes for."""

    residues: Codes
    """A stop has the code of an unknown residue."""
    shares: Floats

    @classmethod
    def of(cls, counts: Iterable[int], genetic_code: int) -> Self:
        """Work out the shares from a count of each codon."""
        residues = PROTEIN.encode(translate(DNA.encode("".join(CODONS)), genetic_code))
        seen = np.fromiter(counts, float) + SETTINGS.pseudocount
        return cls(residues, seen / np.bincount(residues, seen)[residues])

    def chances(self, frequencies: Floats) -> Floats:
        """Turn amino acids' frequencies, as (columns, 20), into codons', as (columns, 64)."""
        return np.pad(frequencies, ((0, 0), (0, 1)))[:, self.residues] * self.shares


def count_codons(sequence: str, genetic_code: int) -> Ints:
    """Count the codons of one gene, or of the genes that a longer stretch of DNA seems to hold."""
    bases = DNA.encode(sequence)
    is_gene = len(bases) % 3 == 0 and "*" not in translate(bases[:-3], genetic_code)
    counts = np.zeros(len(CODONS), np.int64)
    for gene in [bases] if is_gene else _open_frames(bases, genetic_code):
        codons = gene.reshape(-1, 3)
        known = codons[(codons != DNA.unknown).all(axis=1)].astype(np.int64)
        counts += np.bincount(known @ [16, 4, 1], minlength=len(CODONS))
    return counts


def _open_frames(bases: Codes, genetic_code: int) -> Iterator[Codes]:
    """Yield the long stretches without a stop, but not those that lie in a longer one's shadow."""
    strands, frames = (bases, reverse_complement(bases)), []
    for strand, frame in product(range(2), range(3)):
        for found in re.finditer(r"[^*X]+", translate(strands[strand][frame:], genetic_code)):
            if len(found[0]) >= SETTINGS.shortest_frame:
                frames.append((3 * len(found[0]), strand, frame + 3 * found.start()))
    taken = np.zeros(len(bases), bool)
    for length, strand, start in sorted(frames, reverse=True):
        place = (taken[::-1] if strand else taken)[start : start + length]
        if place.mean() <= SETTINGS.shadowed:
            place[:] = True
            yield strands[strand][start : start + length]
