"""Choosing the degenerate 3' core of a primer, which covers every codon of four conserved residues.

A core is worth the chance that an unknown member's gene matches it exactly, less a price for its
degeneracy, since each further variant dilutes the one that primes.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.arrays import Flags, Floats

from .codon_usage import CODONS, CodonUsage
from .oligos import degeneracy, iupac, matches

CORE_CODONS = 4
_TINY = 1e-12
"""A column whose residue is unknown has this chance, which rules its cores out."""


@dataclass(frozen=True)
class DegenerateCoreSettings:
    """The constants of choosing a core."""

    most_residues: int = 3
    most_variants: int = 32
    """A degenerate codon is made for up to so many amino acids, with up to so many variants."""
    prices: tuple[float, ...] = (0.04, 0.08, 0.15, 0.3, 0.6, 1.5)
    """Doubling the degeneracy costs the first of these, in bits of the chance of a match."""
    second_base: float = 0.3
    """A degenerate base next to the 3' end costs so many bits more. The last is never one."""


SETTINGS = DegenerateCoreSettings()


class DegenerateCore(NamedTuple):
    """The core over four columns of a template, written as on the coding strand."""

    bits: float
    """This is its worth: log2 of its chance of a match, less the prices."""
    column: int
    """This is the first of its columns in the template."""
    codons: tuple[str, ...]
    """The last lacks its third base, unless that is the only one that its residue allows."""


def degenerate_cores(
    frequencies: Floats, usage: CodonUsage, most_variants: int, *, forward: bool
) -> list[DegenerateCore]:
    """List the best core, of 11 or 12 bases, on each four consecutive columns that allow one.

    Each column chooses its codon by itself, at a price for degeneracy. The price is raised in
    steps, and of the cores that have no more than `most_variants` the best is kept.
    """
    count = len(frequencies) - CORE_CODONS + 1
    if count < 1:
        return []
    chances, places = usage.chances(frequencies), _core_places(usage.residues.tobytes(), forward)
    prices = np.array(SETTINGS.prices)[:, None, None]
    bits, doublings = np.zeros((2, len(prices), count))
    chosen = []
    for offset, place in enumerate(places):
        matching = np.maximum(chances[offset:][:count] @ place.matches, _TINY)
        worth = (np.log2(matching) - place.costs).round(6)
        chosen.append((worth - prices * place.doublings).argmax(axis=2))
        bits += worth[np.arange(count), chosen[-1]]
        doublings += place.doublings[chosen[-1]]
    bits -= SETTINGS.prices[0] * doublings
    bits[(np.rint(2**doublings) > most_variants) | (bits < np.log2(_TINY))] = -np.inf
    return [
        DegenerateCore(
            float(bits[step, column]),
            column,
            tuple(
                place.codons[own[step, column]] for place, own in zip(places, chosen, strict=True)
            ),
        )
        for column, step in enumerate(bits.argmax(axis=0).tolist())
        if np.isfinite(bits[step, column])
    ]


@cache
def matching_codons(bases: str) -> Flags:
    """Tell for each codon whether it starts with these two or three degenerate bases."""
    return np.array([matches(bases, codon[: len(bases)]) for codon in CODONS])


class _CorePlace(NamedTuple):
    """The degenerate codons that one of a core's columns may have."""

    codons: list[str]
    matches: Floats
    """This is 1 where a plain codon matches one of them, as (64, codons)."""
    doublings: Floats
    costs: Floats


@cache
def _core_places(code: bytes, forward: bool) -> list[_CorePlace]:
    """List the choices for each of a core's columns, given the residue of each codon."""
    whole = set()
    for residues in combinations_with_replacement(range(len(PROTEIN)), SETTINGS.most_residues):
        own = (codon for codon, residue in zip(CODONS, code, strict=True) if residue in residues)
        whole.add("".join(map(iupac, zip(*own, strict=True))))
    short = {codon if codon[2] in DNA.letters else codon[:2] for codon in whole}
    inner = _place(whole, None)
    if forward:
        return [inner, inner, inner, _place(short, -1)]
    return [_place(whole, 1), inner, inner, _place(short, None)]


def _place(choices: set[str], inwards: int | None) -> _CorePlace:
    """Gather a column's choices. At the 3' end, `inwards` is the step that reads from that end."""
    codons = sorted(
        codon
        for codon in choices
        if degeneracy(codon) <= SETTINGS.most_variants
        and (not inwards or codon[::inwards][0] in DNA.letters)
    )
    is_loose = np.array([bool(inwards) and own[::inwards][1] not in DNA.letters for own in codons])
    table = np.array(list(map(matching_codons, codons)), float).T
    doublings = np.log2(list(map(degeneracy, codons)))
    return _CorePlace(codons, table, doublings, SETTINGS.second_base * is_loose)
