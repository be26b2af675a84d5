"""Placing the frameshifts of a domain in DNA, each where the family's PSSMs fit best."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.search.groups import Table

from .query_strand import QueryStrand

STOP_BITS = -12
"""A stop codon scores this, so that a frame is left before it ends."""

_Hit = tuple[int, int, int]
"""These are a hit's start and end on its strand, and the column under its first residue."""


def frame_pieces(
    hits: Table, start: int, end: int, strand: QueryStrand, packed: PackedFamilies
) -> Iterator[tuple[int, int]]:
    """Cut a range around a domain's hits into pieces that are each read in one frame.

    The start must be in the first hit's frame. One or two bases lie between two pieces.
    """
    for before, after in pairwise(hits[["start", "end", "column"]].tolist()):
        if shift := (after[0] - before[0]) % 3:
            cut = _frameshift(before, after, max(before[0], start), strand, packed)
            yield start, cut
            start = cut + shift
    yield start, end


def _frameshift(
    before: _Hit, after: _Hit, start: int, strand: QueryStrand, packed: PackedFamilies
) -> int:
    """Find where the frame of one hit gives way to that of the next, which may be inside either.

    The family's columns are laid forwards from the first hit, and backwards from the second.
    """
    (first_start, _, first_column), (next_start, next_end, next_column) = before, after
    shift, end_column = (next_start - first_start) % 3, next_column + (next_end - next_start) // 3
    codons = max((next_end - start - shift) // 3 - 1, 0)

    def bits(origin: int, column: int) -> Floats:
        text, columns = strand.read(origin, origin + 3 * codons), column + np.arange(codons)
        codes, scores = PROTEIN.encode(text), np.zeros(codons)
        known = (codes != PROTEIN.unknown) & (columns >= first_column) & (columns < end_column)
        scores[known] = packed.sharp_scores[columns[known], codes[known]] / UNITS_PER_BIT
        scores[np.array([letter == "*" for letter in text], bool)] = STOP_BITS
        return scores

    old = bits(start, first_column + (start - first_start) // 3)
    new = bits(start + shift, next_column - (next_start - start - shift) // 3)
    return start + 3 * int(np.r_[0, np.cumsum(old - new)].argmax())
