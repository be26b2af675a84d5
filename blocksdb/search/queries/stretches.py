"""The protein that a call covers: a piece of its query, or the translation of one.

`classify` writes these stretches as FASTA, and `msa` aligns them. A call on DNA may change its
frame between two hits, and the change is placed where the family's PSSMs fit best.
"""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN, reverse_complement
from blocksdb.core.arrays import Floats
from blocksdb.core.calls import Call
from blocksdb.core.family import UNITS_PER_BIT, block_name
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.pssm import segment_start

from .translation import translate


@dataclass(frozen=True)
class StretchSettings:
    """The constants of placing a frameshift."""

    stop_bits: float = -12
    """A stop codon scores this, so that a frame is left before it ends."""


SETTINGS = StretchSettings()


class Stretch(NamedTuple):
    """Some residues of a query, with their places on the strand that codes for them."""

    residues: str
    """A stop codon is `*`, and the broken codon of a frameshift is `X`."""
    starts: range | list[int]
    """Each residue starts here on the strand, counted from 0 in the query's own letters."""


class QueryStrand:
    """A protein, or the strand of DNA that a call lies on. Positions on it count from 0."""

    def __init__(self, letters: str, strand: str | None, genetic_code: int) -> None:
        self._letters, self._strand, self._genetic_code = letters, strand, genetic_code
        self.step = 3 if strand else 1
        """One residue stands for so many letters."""

    def __len__(self) -> int:
        return len(self._letters)

    def span(self, first: int | None, last: int | None) -> tuple[int, int]:
        """Turn the first and last position of a call or a hit into a range on the strand."""
        assert first is not None
        assert last is not None
        return (
            (len(self) - last, len(self) - first + 1) if self._strand == "-" else (first - 1, last)
        )

    def positions(self, start: int, end: int) -> tuple[int, int]:
        """Turn a range on the strand into its first and last position on the query as given."""
        return (len(self) - end + 1, len(self) - start) if self._strand == "-" else (start + 1, end)

    def read(self, start: int, end: int) -> str:
        """Return the protein in a range, which for DNA is read in the frame of its start."""
        first, last = self.positions(start, max(start, end))
        letters = self._letters[first - 1 : last]
        if not self._strand:
            return letters
        bases = DNA.encode(letters)
        bases = reverse_complement(bases) if self._strand == "-" else bases
        return translate(bases, self._genetic_code)


def stretch_of(call: Call, strand: QueryStrand, packed: PackedFamilies) -> Stretch:
    """Read a call from its start to its end. A call on DNA must list its hits."""
    start, end = strand.span(call.start, call.end)
    if not call.strand:
        return Stretch(strand.read(start, end), range(start, end))
    hits = _placed_hits(call, strand, packed)
    start += (hits[0].start - start) % 3
    residues, starts = "", list[int]()
    for before, after in pairwise(hits):
        if shift := (after.start - before.start) % 3:
            cut = _frameshift(before, after, start, strand, packed)
            # One base too many is passed over, and a codon that lacks one is unknown.
            residues += strand.read(start, cut) + "X" * (shift == 2)
            starts += range(start, cut + (shift == 2), 3)
            start = cut + shift
    last = strand.read(start, end)
    return Stretch(residues + last, [*starts, *range(start, start + 3 * len(last), 3)])


class _PlacedHit(NamedTuple):
    start: int
    end: int
    first_column: int
    end_column: int
    """These bound the hit's columns among those of all families."""


def _placed_hits(call: Call, strand: QueryStrand, packed: PackedFamilies) -> list[_PlacedHit]:
    family = str(call.family)
    first = packed.block_bounds[bisect_left(packed.names, family)]
    bounds = packed.column_bounds[first : first + (call.blocks_total or 0) + 1].tolist()
    columns = {block_name(family, index): own for index, own in enumerate(pairwise(bounds))}
    placed = []
    for hit in call.hits:
        first, end = columns[hit.block]
        first += segment_start(packed.sharp_scores[first:end], hit.segment)
        placed.append(_PlacedHit(*strand.span(hit.start, hit.end), first, first + len(hit.segment)))
    return placed


def _frameshift(
    before: _PlacedHit,
    after: _PlacedHit,
    earliest: int,
    strand: QueryStrand,
    packed: PackedFamilies,
) -> int:
    """Find where the frame of one hit gives way to that of the next, which may be inside either.

    The family's columns are laid forwards from the first hit, and backwards from the second.
    """
    start, shift = max(before.start, earliest), (after.start - before.start) % 3
    codons = max((after.end - start - shift) // 3 - 1, 0)
    steps, own = np.arange(codons), (before.first_column, after.end_column)

    def bits(origin: int, first_column: int) -> Floats:
        text, columns = strand.read(origin, origin + 3 * codons), first_column + steps
        codes, scores = PROTEIN.encode(text), np.zeros(codons)
        known = (codes != PROTEIN.unknown) & (columns >= own[0]) & (columns < own[1])
        scores[known] = packed.sharp_scores[columns[known], codes[known]] / UNITS_PER_BIT
        scores[np.array([letter == "*" for letter in text], bool)] = SETTINGS.stop_bits
        return scores

    old = bits(start, before.end_column - (before.end - start) // 3)
    new = bits(start + shift, after.first_column - (after.start - start - shift) // 3)
    return start + 3 * int(np.r_[0, np.cumsum(old - new)].argmax())
