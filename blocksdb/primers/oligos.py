"""What can be told of an oligonucleotide from its IUPAC letters.

That is its degeneracy and melting temperature, its runs of one base, and how it pairs with itself
or with another.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.SeqUtils import MeltingTemp

from blocksdb.core.alphabet import reverse_complement_text

_BODY_HEAT = 310.15
"""Free energies are for this temperature in kelvin."""
_BASES = {letter: frozenset(own) for letter, own in ambiguous_dna_values.items() if letter != "X"}
_LETTERS = {bases: letter for letter, bases in _BASES.items()}


@dataclass(frozen=True)
class OligoSettings:
    """The conditions of melting, and the limits past which a primer has a flaw."""

    salt: float = 50
    strands: float = 50
    """Melting is in so many mM of monovalent salt, with so many nM of the two strands together."""
    longest_run: int = 4
    """One base may come so many times in a row."""
    dimer: float = -10
    end_dimer: float = -5
    """No stretch of a dimer may have a lower free energy, in kcal/mol, nor one at a 3' end."""
    hairpin: float = 45
    loop: int = 3
    """No hairpin may melt above this temperature. Its loop has at least so many bases."""
    closing: tuple[float, float] = (-4, -0.8)
    """The unpaired bases that stack on a stem add about this enthalpy and this free energy."""


SETTINGS = OligoSettings()


def iupac(bases: Iterable[str]) -> str:
    """Return the letter that stands for these bases."""
    return _LETTERS[frozenset(bases)]


def matches(degenerate: str, bases: str) -> bool:
    """Tell whether plain bases are one of the variants of a degenerate oligo of their length."""
    return all(base in _BASES[letter] for letter, base in zip(degenerate, bases, strict=True))


def degeneracy(oligo: str) -> int:
    """Count the variants of an oligo."""
    return math.prod(len(_BASES[letter]) for letter in oligo)


def other_strand(oligo: str) -> str:
    """Return the reverse complement."""
    return reverse_complement_text(oligo, rna=False)


@lru_cache(1000)
def melting_temperature(bases: str) -> float:
    """Compute the melting temperature of plain bases in °C, from their nearest neighbours."""
    each = SETTINGS.strands / 2
    # Biopython's checking and complementing of the bases would take half of the time.
    strands = {"check": False, "c_seq": other_strand(bases)[::-1], "dnac1": each, "dnac2": each}
    return float(MeltingTemp.Tm_NN(bases, Na=SETTINGS.salt, **strands))


class Flaw(NamedTuple):
    """Something that may keep a primer from working, with the positions of the bases at fault."""

    name: str
    places: set[int]


def flaws(bases: str) -> list[Flaw]:
    """Find the runs, hairpins and dimers with itself in a primer of plain bases."""
    runs = re.finditer(rf"(.)\1{{{SETTINGS.longest_run},}}", bases)
    found = [Flaw("a run of one base", {*range(*run.span())}) for run in runs]
    for start, other, length in _paired(bases, bases):
        if start > other:  # Each pairing is listed from both of its sides.
            continue
        places, span = (
            {*range(start, start + length), *range(other, other + length)},
            other + length - start,
        )
        stem = min(length, (span - SETTINGS.loop) // 2)
        if stem >= 3 and _hairpin_melting(bases[start:][:stem], span - 2 * stem) > SETTINGS.hairpin:
            found.append(Flaw("a hairpin", places))
        elif _is_stable(bases[start:][:length], at_end=other + length == len(bases)):
            found.append(Flaw("a dimer with itself", places))
    return found


def form_dimer(first: str, second: str) -> bool:
    """Tell whether two primers pair stably, or less so at a 3' end, which is then extended."""
    return any(
        _is_stable(
            first[start:][:length], at_end=length in (len(first) - start, len(second) - other)
        )
        for start, other, length in _paired(first, second)
    )


def _is_stable(paired: str, *, at_end: bool) -> bool:
    enthalpy, entropy = _stacking(paired)
    return enthalpy - _BODY_HEAT * entropy < (SETTINGS.end_dimer if at_end else SETTINGS.dimer)


def _paired(first: str, second: str, least: int = 3) -> list[tuple[int, int, int]]:
    """List the longest stretches that pair: their start in each of the oligos, and their length."""
    mirror, found = other_strand(second), []
    for start in range(len(first) - least + 1):
        at = -1
        while (at := mirror.find(first[start : start + least], at + 1)) >= 0:
            if not (start and at and first[start - 1] == mirror[at - 1]):
                length, most = least, min(len(first) - start, len(mirror) - at)
                while length < most and first[start + length] == mirror[at + length]:
                    length += 1
                found.append((start, len(second) - at - length, length))
    return found


def _hairpin_melting(stem: str, loop: int) -> float:
    """Estimate where a hairpin melts in °C, from its stem's stacking and its loop's length."""
    enthalpy, entropy = _stacking(stem)
    loop_cost = 3.5 if loop < 6 else 4.6 + 1.5 * math.log(loop / 10)
    closing_enthalpy, closing_energy = SETTINGS.closing
    entropy += (closing_enthalpy - closing_energy - loop_cost) / _BODY_HEAT
    entropy += 0.000368 * (len(stem) - 1) * math.log(SETTINGS.salt / 1000)
    return (enthalpy + closing_enthalpy) / entropy - 273.15


@lru_cache(10_000)
def _stacking(bases: str) -> tuple[float, float]:
    """Sum the enthalpy and the entropy of bases that are paired, in kcal/mol and kcal/mol/K."""
    enthalpy = entropy = 0.0
    for step in (bases[at : at + 2] for at in range(len(bases) - 1)):
        back, table = other_strand(step), MeltingTemp.DNA_NN3
        heat, disorder = table.get(f"{step}/{back[::-1]}") or table[f"{back}/{step[::-1]}"]
        enthalpy, entropy = enthalpy + heat, entropy + disorder / 1000
    return enthalpy, entropy
