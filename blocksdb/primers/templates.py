"""A family as the stretches of columns on which a primer can lie.

A primer is some twelve codons long, which is more than many blocks. Blocks that follow one another
without a gap are therefore joined, and each such template is flanked by the members' next residues.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats, Ints, bounds_of
from blocksdb.core.family import ABSENT, UNITS_PER_BIT, Block, Family
from blocksdb.scoring.prior import to_frequencies
from blocksdb.scoring.weights import position_weights

from .unseen_member import unseen_frequencies


@dataclass(frozen=True)
class TemplateSettings:
    """The constants of joining and flanking blocks."""

    adjacent: float = 0.8
    """Two blocks are joined if this share of the members has no residue between them."""
    flank: int = 10
    """A template has so many columns beyond its blocks on each side, on which a clamp may end."""


SETTINGS = TemplateSettings()


class Template(NamedTuple):
    """Consecutive blocks, with `flank` further columns on each side."""

    frequencies: Floats
    """These are expected of an unknown member, as (columns, 20). They are 0 where none is known."""
    segments: Codes
    """These are the members' residues, as (members, columns). A profile has none."""
    first_column: int
    """The template starts at this one of the family's columns, counted from 0, flank included."""
    flank: int


def family_templates(family: Family) -> Iterator[Template]:
    """Yield the family's templates, in the order of its blocks."""
    blocks, bounds = family.blocks, bounds_of([block.width for block in family.blocks])
    cuts = [at for at, pair in enumerate(pairwise(blocks), 1) if not _are_adjacent(*pair)]
    runs = list(pairwise([0, *cuts, len(blocks)]))
    if not family.members:
        bits = np.vstack([block.scores for block in blocks]) / UNITS_PER_BIT
        for first, end in runs:
            frequencies = to_frequencies(bits[bounds[first] : bounds[end]] * np.log(2))
            yield Template(
                frequencies, np.zeros((0, len(frequencies)), np.uint8), int(bounds[first]), 0
            )
        return
    own, flank = block_segments(family), SETTINGS.flank
    members = [PROTEIN.encode(member.residues) for member in family.members]
    weights = position_weights(np.hstack(own), len(PROTEIN))
    expected = _expected(np.hstack(own), weights)
    for first, end in runs:
        before = _residues(members, blocks[first].offsets, -flank, flank)
        after = _residues(members, blocks[end - 1].offsets, blocks[end - 1].width, flank)
        inside = expected[bounds[first] : bounds[end]]
        frequencies = np.vstack([_expected(before, weights), inside, _expected(after, weights)])
        segments = np.hstack([before, *own[first:end], after])
        for at in range(first + 1, end):
            # What a member inserts between two blocks would lie under the primer.
            apart = blocks[at].offsets - blocks[at - 1].offsets != blocks[at - 1].width
            segments[
                apart & (blocks[at - 1].offsets != ABSENT), flank + bounds[at] - bounds[first]
            ] = PROTEIN.unknown
        yield Template(frequencies, segments, int(bounds[first]) - flank, flank)


def block_segments(family: Family) -> list[Codes]:
    """Return each block as (members, columns), with unknown residues for a member that lacks it.

    A member that starts or ends inside a block has no segment there, but its residues still count.
    """
    members = [PROTEIN.encode(member.residues) for member in family.members]
    segments = [_residues(members, block.offsets, 0, block.width) for block in family.blocks]
    lengths = np.array(list(map(len, members)))
    for at, (before, after) in enumerate(pairwise(family.blocks)):
        if _are_adjacent(before, after):
            starts = (
                (before.offsets == ABSENT)
                & (after.offsets != ABSENT)
                & (after.offsets < before.width)
            )
            segments[at][starts] = _residues(members, after.offsets, -before.width, before.width)[
                starts
            ]
            room = np.where(
                before.offsets == ABSENT, np.inf, lengths - before.offsets - before.width
            )
            ends = (after.offsets == ABSENT) & (room < after.width)
            segments[at + 1][ends] = _residues(members, before.offsets, before.width, after.width)[
                ends
            ]
    return segments


def _expected(segments: Codes, weights: Floats) -> Floats:
    known = (segments != PROTEIN.unknown).any(axis=0)
    return np.where(known[:, None], unseen_frequencies(segments, weights).round(9), 0)


def _are_adjacent(before: Block, after: Block) -> bool:
    if not len(before.offsets):  # An imported profile has the chances alone.
        distances = after.spacing.first + np.arange(len(after.spacing.probabilities))
        return bool(after.spacing.probabilities[distances == 0].sum() >= SETTINGS.adjacent)
    both = (before.offsets != ABSENT) & (after.offsets != ABSENT)
    touching = (after.offsets - before.offsets == before.width)[both]
    return bool(both.any() and touching.mean() >= SETTINGS.adjacent)


def _residues(members: list[Codes], offsets: Ints, shift: int, width: int) -> Codes:
    """Return the members' residues from `shift` after their offsets on, as (members, width)."""
    segments = np.full((len(members), width), PROTEIN.unknown, np.uint8)
    for row, member, offset in zip(segments, members, offsets.tolist(), strict=True):
        if offset != ABSENT:
            start = offset + shift
            known = member[max(start, 0) : max(start + width, 0)]
            row[max(-start, 0) :][: len(known)] = known
    return segments
