"""Aligning a family's whole members, for exports. A family itself stores only their segments.

The blocks fix most columns. A member that has a gap in some blocks is aligned to their PSSMs, and
what lies between two blocks is aligned by FAMSA. No residue is lost or changed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocksdb.builder.finders.famsa import align
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Floats, Ints, bounds_of
from blocksdb.core.family import ABSENT, UNITS_PER_BIT, Family


@dataclass(frozen=True)
class GapSettings:
    """The constants of aligning residues to the blocks in which a member has no segment."""

    opening: float = 5
    extension: float = 0.5
    """A gap costs so many bits to open, and so many for each residue or column."""
    between_blocks: float = 0.2
    """An insertion between two blocks costs this share of one inside a block."""
    most_cells: int = 25_000_000
    """With more pairs of a column and a residue than this, the residues are left between blocks."""


GAPS = GapSettings()

DELETED = -1
"""This stands for the position of a residue in a column where a sequence has none."""


class MemberAlignment(NamedTuple):
    """A family's members in one alignment."""

    rows: list[str]
    """Each member has a row, with `-` for gaps."""
    in_block: Flags
    """This tells for each column whether it is one of the family's own."""


def align_members(family: Family) -> MemberAlignment:
    """Align the members so that each block's segments lie under one another."""
    bounds = bounds_of([block.width for block in family.blocks])
    scores = np.vstack([block.scores for block in family.blocks]) / UNITS_PER_BIT
    scores = np.pad(scores, ((0, 0), (0, 1)))  # An unknown residue scores nothing.
    offsets = np.array([block.offsets for block in family.blocks]).T
    texts = [member.residues for member in family.members]
    places = np.array(
        [_places(*member, bounds, scores) for member in zip(texts, offsets, strict=True)]
    )
    return laid_out(texts, places)


def laid_out(texts: Sequence[str], places: Ints) -> MemberAlignment:
    """Make rows of sequences, given the position of each one's residue in each column.

    The residues that lie between two columns are aligned with one another.
    """
    # The residues before a column are those since the last one that a column holds.
    present = places != DELETED
    ends = np.column_stack([np.where(present, places, 0), list(map(len, texts))])
    starts = np.pad(np.maximum.accumulate(places + 1, axis=1), ((0, 0), (1, 0)))
    inserts = {
        column: _aligned([text[start:end] for text, start, end in zip(texts, *own, strict=True)])
        for column in np.flatnonzero((ends > starts).any(axis=0)).tolist()
        for own in [(starts[:, column].tolist(), ends[:, column].tolist())]
    }
    rows = []
    for index, (text, own) in enumerate(zip(texts, places.tolist(), strict=True)):
        cells = ["-" if place == DELETED else text[place] for place in own] + [""]
        for column, insert in inserts.items():
            cells[column] = insert[index] + cells[column]
        rows.append("".join(cells))
    where = np.repeat(np.array(list(inserts), int), [len(one[0]) for one in inserts.values()])
    return MemberAlignment(rows, np.insert(np.ones(places.shape[1], bool), where, False))


def _places(residues: str, offsets: Ints, bounds: Ints, scores: Floats) -> Ints:
    """Return the position of a member's residue in each of the family's columns, or `DELETED`."""
    places, codes = np.full(len(scores), DELETED), PROTEIN.encode(residues)
    spans = [(0, 0, 0)]
    for block in _blocks_in_order(offsets, np.diff(bounds)):
        first, end = bounds[block : block + 2]
        places[first:end] = offsets[block] + np.arange(end - first)
        spans.append((first, offsets[block], end - first))
    spans.append((len(scores), len(codes), 0))
    for (column, start, width), (last, end, _) in pairwise(spans):
        column, start = column + width, start + width
        if 0 < (last - column) * (end - start) <= GAPS.most_cells:
            costs = np.where(np.isin(np.arange(column, last + 1), bounds), GAPS.between_blocks, 1)
            costs[[0, -1]] *= (column > 0, last < len(scores))
            found = _best_places(scores[column:last, codes[start:end]], costs)
            places[column:last] = np.where(found == DELETED, DELETED, found + start)
    return places


def _blocks_in_order(offsets: Ints, widths: Ints) -> list[int]:
    """Choose the widest series of a member's segments that are in order and do not overlap."""
    blocks = np.flatnonzero(offsets != ABSENT)
    starts, ends = offsets[blocks], (offsets + widths)[blocks]
    if (starts[1:] >= ends[:-1]).all():
        return list(blocks)
    totals, before = widths[blocks], np.full(len(blocks), -1)
    for index in range(1, len(blocks)):
        usable = totals[:index] * (ends[:index] <= starts[index])
        if usable.any():
            before[index] = usable.argmax()
            totals[index] += usable.max()
    chosen = [int(totals.argmax())]
    while before[chosen[-1]] >= 0:
        chosen.append(before[chosen[-1]])
    return list(blocks[chosen[::-1]])


def _best_places(bits: Floats, costs: Floats) -> Ints:
    """Align residues to columns from end to end, given their scores of shape (columns, residues).

    `costs` scales the gaps before each column and after the last. Where it is 0 the member ends,
    so that the columns which a fragment does not reach cost nothing either.
    """
    columns, residues = bits.shape
    steps = np.arange(residues + 1)
    deleting = np.ones(residues + 1)
    deleting[[0, -1]] = costs[[0, -1]] > 0
    # For each cell: where an insertion that ends in it starts, whether the column is deleted
    # there, and whether that deletion goes on from the column before.
    origins = np.zeros((columns + 1, residues + 1), np.int32)
    deleted, extended = np.zeros((2, columns + 1, residues + 1), bool)
    best = -costs[0] * (GAPS.opening * (steps > 0) + GAPS.extension * steps)
    gap = np.full(residues + 1, -np.inf)
    for row in range(1, columns + 1):
        opened = best - GAPS.opening * deleting
        extended[row] = gap > opened
        gap = np.maximum(gap, opened) - GAPS.extension * deleting
        matched = np.append(-np.inf, best[:-1] + bits[row - 1])
        deleted[row] = gap > matched
        plain, slope = np.maximum(gap, matched), costs[row] * GAPS.extension * steps
        peak = np.maximum.accumulate(plain + slope)
        inserted = peak - slope - costs[row] * GAPS.opening
        peak_at = np.maximum.accumulate(np.where(plain + slope == peak, steps, 0))
        origins[row] = np.where(inserted > plain, peak_at, steps)
        best = np.maximum(inserted, plain)

    places, at, in_gap = np.full(columns, DELETED), residues, False
    for row in range(columns, 0, -1):
        at = at if in_gap else origins[row, at]
        if in_gap or deleted[row, at]:
            in_gap = extended[row, at]
        else:
            places[row - 1] = at = at - 1
    return places


def _aligned(pieces: Sequence[str]) -> list[str]:
    """Align the members' residues at one place between columns. Many members may have none."""
    distinct = sorted(set(pieces))
    known = [piece for piece in distinct if piece.strip("X")]
    rows: dict[str, str] = {}
    if len(known) > 1 and max(map(len, known)) > 1:
        for piece, row in zip(known, align(known), strict=True):
            letters = iter(piece)  # FAMSA writes X for an unusual residue.
            rows[piece] = "".join(cell if cell == "-" else next(letters) for cell in row)
    width = max(len(rows.get(piece, piece)) for piece in distinct)
    return [rows.get(piece, piece).ljust(width, "-") for piece in pieces]
