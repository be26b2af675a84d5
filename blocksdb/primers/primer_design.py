"""Designing a family's primers: the best cores, each with a clamp, and ranked.

A clamp is not degenerate. It has the likeliest codons of the consensus, and is as long as the
melting temperature needs. Where those codons would give the primer a flaw, synonyms are tried.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.arrays import Flags, Floats, bounds_of
from blocksdb.core.family import Family, block_name
from blocksdb.core.primer import Primer

from . import oligos
from .codon_usage import CODONS, CodonUsage
from .degenerate_cores import CORE_CODONS, DegenerateCore, degenerate_cores, matching_codons
from .templates import Template, family_templates

_CODON_BASES = DNA.encode("".join(CODONS)).reshape(-1, 3)
_SAME_BASES = (_CODON_BASES[:, None] == _CODON_BASES).sum(axis=2)


@dataclass(frozen=True)
class PrimerSettings:
    """The constants of making primers of cores. Prices are in bits of the chance of a match."""

    clamp: tuple[int, int] = (18, 30)
    """A clamp has at least and at most so many bases."""
    changes: int = 4
    synonyms: int = 4
    """So many codons may be changed to mend a clamp, each to one of so many best synonyms."""
    mismatch: float = 0.02
    """This is the price of each of the clamp's first bases that is expected not to match."""
    degree: float = 0.01
    tolerance: float = 3
    """This is the price of each degree off the melting temperature, beyond the tolerance."""
    uncovered: float = 0.3
    """This is the price of each halving of the share of the members that the core covers."""
    flaw: float = 2
    off_blocks: float = 0.1
    """These are the prices of a flaw, and of a clamp that runs out of the blocks."""
    motif_share: float = 0.02
    """A motif names each residue that the core codes for and that has this frequency."""


SETTINGS = PrimerSettings()


class RankedPrimer(NamedTuple):
    """A primer with what is needed to rank it and to pair it."""

    bits: float
    primer: Primer
    likeliest: str
    """This is the variant that is likeliest to match."""
    column: int
    """Its core starts in this one of the family's columns, counted from 0."""
    reach: int
    """Its 5' end lies so many bases after that column's start, or before it if negative."""


@dataclass(frozen=True)
class PrimerGoals:
    """What a user asks of primers."""

    usage: CodonUsage
    tm: float
    max_degeneracy: int


def design_primers(family: Family, goals: PrimerGoals) -> list[Iterator[RankedPrimer]]:
    """Return the forward primers and the reverse ones, each best first and made when asked for."""
    templates = list(family_templates(family))
    return [_best_first(family, templates, goals, way) for way in (True, False)]


def _best_first(
    family: Family, templates: list[Template], goals: PrimerGoals, forward: bool
) -> Iterator[RankedPrimer]:
    """Yield the primers in order, but for those that are a better one shifted by a codon or two.

    Each step from a core to its site to its primer only costs bits, so the queue holds all three,
    and takes the next step only for the one that may still be the best.
    """
    queue: list[tuple[float, int, int, _Unfinished]] = []
    for template in templates:
        last = len(template.frequencies) - template.flank - CORE_CODONS
        for core in degenerate_cores(
            template.frequencies, goals.usage, goals.max_degeneracy, forward=forward
        ):
            if template.flank <= core.column <= last:
                column = template.first_column + core.column
                queue.append((-core.bits, len(queue), column, (core, template)))
    heapify(queue)
    taken: list[int] = []
    while queue:
        _, number, column, item = heappop(queue)
        if any(abs(column - other) <= CORE_CODONS // 2 for other in taken):
            continue
        if isinstance(item, RankedPrimer):
            taken.append(column)
            yield item
        elif isinstance(item, _PrimerSite):
            made = item.primer()
            heappush(queue, (-made.bits, number, column, made))
        elif (site := _PrimerSite(family, *item, goals, forward)).has_room:
            heappush(queue, (-site.most_bits(), number, column, site))


class _Variant(NamedTuple):
    """A primer's likeliest plain bases. Of two, the one that sorts first is the better."""

    at_fault: int
    mismatches: float
    codons: list[int]
    bases: str
    tm: float
    flaws: list[oligos.Flaw]


class _PrimerSite:
    """One core on its template, with the columns on its 5' side."""

    def __init__(
        self,
        family: Family,
        core: DegenerateCore,
        template: Template,
        goals: PrimerGoals,
        forward: bool,
    ) -> None:
        self._family, self._core, self._template = family, core, template
        self._goals, self._forward = goals, forward
        self._core_bases = sum(map(len, core.codons))
        # Columns run from the primer's 3' end, for as far as any residue is known.
        most = CORE_CODONS + SETTINGS.clamp[1] // 3
        step = -1 if forward else 1
        columns = core.column + (CORE_CODONS - 1) * forward + step * np.arange(most)
        columns = columns[(columns >= 0) & (columns < len(template.frequencies))]
        self._columns = columns[
            np.logical_and.accumulate(template.frequencies[columns].any(axis=1))
        ]
        frequencies = template.frequencies[self._columns]
        self._chances = goals.usage.chances(frequencies)
        # A clamp's codon is worth the bases in which it is expected to match.
        self._worth = np.einsum("cs,st->ct", self._chances, _SAME_BASES).round(6)
        self._worth[goals.usage.residues != frequencies.argmax(axis=1)[:, None]] = -np.inf

    @property
    def has_room(self) -> bool:
        """Whether there are enough columns for a clamp."""
        return 3 * (len(self._columns) - CORE_CODONS) >= SETTINGS.clamp[0]

    def most_bits(self) -> float:
        """Return what the primer would be worth with the likeliest clamp, and nothing amiss."""
        return self._bits(self._mismatches(self._worth.argmax(axis=1).tolist()))

    def primer(self) -> RankedPrimer:
        """Add the likeliest clamp, and mend its flaws where synonyms can."""
        codons = self._worth.argmax(axis=1)
        for at, own in enumerate(self._core.codons[:: -1 if self._forward else 1]):
            codons[at] = (self._chances[at] * matching_codons(own)).argmax()
        best = self._variant(codons.tolist())
        for _ in range(SETTINGS.changes):
            mended = min(map(self._variant, self._synonyms(best)), default=best)
            if mended.at_fault >= best.at_fault:
                break
            best = mended
        return self._ranked(best if not best.flaws else self._variant(codons.tolist()))

    def _synonyms(self, variant: _Variant) -> Iterator[list[int]]:
        """Yield the codons with one change each, among those of the clamp in its first flaw."""
        lacking = (3 * CORE_CODONS - self._core_bases) * self._forward
        places = variant.flaws[0].places if variant.flaws else ()
        columns = {(len(variant.bases) - 1 - place + lacking) // 3 for place in places}
        for column in sorted(column for column in columns if column >= CORE_CODONS):
            order = np.argsort(-self._worth[column], kind="stable")[: SETTINGS.synonyms].tolist()
            for codon in order:
                if codon != variant.codons[column] and np.isfinite(self._worth[column, codon]):
                    yield [*variant.codons[:column], codon, *variant.codons[column + 1 :]]

    def _variant(self, codons: list[int]) -> _Variant:
        """Cut the primer's likeliest variant to the length that the temperature needs."""
        if self._forward:
            longest = "".join(CODONS[codon] for codon in reversed(codons))
            longest = longest[: len(longest) - 3 * CORE_CODONS + self._core_bases]
        else:
            longest = oligos.other_strand("".join(CODONS[codon] for codon in codons))
        for clamp in range(SETTINGS.clamp[0], SETTINGS.clamp[1] + 1):
            bases = longest[-self._core_bases - clamp :]
            if (tm := oligos.melting_temperature(bases)) >= self._goals.tm:
                break
        flaws = oligos.flaws(bases)
        at_fault = sum(len(flaw.places) for flaw in flaws)
        return _Variant(at_fault, self._mismatches(codons), codons, bases, tm, flaws)

    def _mismatches(self, codons: list[int]) -> float:
        near = CORE_CODONS + np.arange(SETTINGS.clamp[0] // 3)
        return float((3 - self._worth[near, np.take(codons, near)]).sum())

    def _bits(self, mismatches: float) -> float:
        uncovered = SETTINGS.uncovered * np.log2(max(self._coverage, 0.01))
        return float(self._core.bits - SETTINGS.mismatch * mismatches + uncovered)

    def _ranked(self, variant: _Variant) -> RankedPrimer:
        bases, tm, flaws = variant.bases, variant.tm, sorted({flaw.name for flaw in variant.flaws})
        template, forward, family = self._template, self._forward, self._family
        core = "".join(self._core.codons)
        core = core if forward else oligos.other_strand(core)
        clamp = bases[: -len(core)]
        reach = -len(clamp) if forward else len(bases)
        columns = self._columns[: CORE_CODONS - reach // 3 if forward else -(-reach // 3)]
        own = columns.clip(template.flank, len(template.frequencies) - template.flank - 1)
        bits = self._bits(variant.mismatches)
        bits -= SETTINGS.degree * max(abs(tm - self._goals.tm) - SETTINGS.tolerance, 0)
        bits -= SETTINGS.flaw * len(flaws) + SETTINGS.off_blocks * (own != columns).any()
        bounds = bounds_of([block.width for block in family.blocks])
        block = np.searchsorted(bounds, template.first_column + columns[0], side="right") - 1
        primer = Primer(
            family=family.name,
            block=block_name(family.name, family.first_block + int(block)),
            direction="forward" if forward else "reverse",
            primer=clamp + core,
            degeneracy=oligos.degeneracy(core),
            tm=round(tm, 1),
            family_start=template.first_column + int(own.min()) + 1,
            family_end=template.first_column + int(own.max()) + 1,
            core=core,
            motif="".join(map(_residue_class, self._under_core(template.frequencies), self._coded)),
            coverage=round(self._coverage, 2),
            note=", ".join(flaws),
            subfamily=family.subfamily,
        )
        column = template.first_column + self._core.column
        return RankedPrimer(round(float(bits), 6), primer, bases, column, reach)

    def _under_core(self, by_column: Floats) -> Floats:
        return by_column[self._core.column :][:CORE_CODONS]

    @cached_property
    def _coded(self) -> Flags:
        """Tell for each column of the core which residues have all their codons in it."""
        residues, letters = self._goals.usage.residues, len(PROTEIN) + 1
        missed = (residues[~matching_codons(codon)] for codon in self._core.codons)
        coded = np.array([np.bincount(own, minlength=letters) == 0 for own in missed])
        coded[:, PROTEIN.unknown] = False
        return coded

    @cached_property
    def _coverage(self) -> float:
        coded = self._coded
        segments = self._template.segments[:, self._core.column :][:, :CORE_CODONS]
        if self._template.seen is None:
            return float(coded[np.arange(CORE_CODONS), segments].all(axis=1).mean())
        frequencies = self._under_core(self._template.seen)
        return float((frequencies * coded[:, :-1]).sum(axis=1).prod())


_Unfinished = tuple[DegenerateCore, Template] | _PrimerSite | RankedPrimer


def _residue_class(frequencies: Floats, coded: Flags) -> str:
    order = np.argsort(-frequencies.round(9), kind="stable")
    least = min(SETTINGS.motif_share, frequencies.max())
    letters = "".join(PROTEIN.letters[at] for at in order if coded[at] and frequencies[at] >= least)
    return letters if len(letters) == 1 else f"[{letters}]"
