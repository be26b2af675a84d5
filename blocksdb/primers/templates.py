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
from blocksdb.core.arrays import Codes, Floats, bounds_of
from blocksdb.core.family import ABSENT, Block, Family
from blocksdb.formats.families.hmmer import parse_profile
from blocksdb.scoring.prior import ColumnProfile
from blocksdb.scoring.profile_residues import aligned_residues
from blocksdb.scoring.segments import MemberSegments
from blocksdb.scoring.weights import position_weights

from .unseen_member import unseen_frequencies


@dataclass(frozen=True)
class TemplateSettings:
    """The constants of joining and flanking blocks."""

    adjacent: float = 0.8
    """Two blocks are joined if this share of the members has no residue between them."""
    flank: int = 10
    """A template has so many columns beyond its blocks on each side, on which a clamp may end."""
    rounds: int = 6
    """The residues of a profile's alignment are estimated in so many rounds."""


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
    seen: Floats | None = None
    """For a profile, these are the frequencies in the alignment that it was made from."""


def family_templates(family: Family) -> Iterator[Template]:
    """Yield the family's templates, in the order of its blocks."""
    if family.profile:
        yield from _profile_templates(family.profile)
        return
    blocks, bounds = family.blocks, bounds_of([block.width for block in family.blocks])
    cuts = [at for at, pair in enumerate(pairwise(blocks), 1) if not _are_adjacent(*pair)]
    runs = list(pairwise([0, *cuts, len(blocks)]))
    own, flank = block_segments(family), SETTINGS.flank
    members = MemberSegments(family)
    weights = position_weights(np.hstack(own), len(PROTEIN))
    expected = _expected(np.hstack(own), weights)
    for first, end in runs:
        before = members.beside([first], np.arange(-flank, 0))
        after = members.beside([end - 1], blocks[end - 1].width + np.arange(flank))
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


def _profile_templates(profile: bytes) -> Iterator[Template]:
    """Cut a profile's columns wherever an insertion or a deletion is likely."""
    seen = aligned_residues(profile, SETTINGS.rounds)
    expected = unseen_frequencies(seen).round(9)
    onwards = np.asarray(parse_profile(profile).transition_probabilities)[1:-1, 0]
    cuts = np.flatnonzero(onwards < SETTINGS.adjacent) + 1
    for start, end in pairwise([0, *cuts.tolist(), len(expected)]):
        no_members = np.zeros((0, end - start), np.uint8)
        yield Template(expected[start:end], no_members, start, 0, seen.frequencies[start:end])


def block_segments(family: Family) -> list[Codes]:
    """Return each block as (members, columns), with unknown residues for a member that lacks it.

    A member that starts or ends inside a block has no segment there, but its residues still count.
    """
    members = MemberSegments(family)
    segments = np.split(members.in_blocks(), np.cumsum(members.widths)[:-1], axis=1)
    for at, (before, after) in enumerate(pairwise(family.blocks)):
        if _are_adjacent(before, after):
            has_first, has_second = before.offsets != ABSENT, after.offsets != ABSENT
            starts = ~has_first & has_second & (after.offsets < before.width)
            segments[at][starts] = members.beside([at + 1], np.arange(-before.width, 0))[starts]
            room = members.members.lengths - before.offsets - before.width
            ends = has_first & ~has_second & (room < after.width)
            onwards = before.width + np.arange(after.width)
            segments[at + 1][ends] = members.beside([at], onwards)[ends]
    return segments


def _expected(segments: Codes, weights: Floats) -> Floats:
    known = (segments != PROTEIN.unknown).any(axis=0)
    expected = unseen_frequencies(ColumnProfile.of(segments, weights)).round(9)
    return np.where(known[:, None], expected, 0)


def _are_adjacent(before: Block, after: Block) -> bool:
    both = (before.offsets != ABSENT) & (after.offsets != ABSENT)
    touching = (after.offsets - before.offsets == before.width)[both]
    return bool(both.any() and touching.mean() >= SETTINGS.adjacent)
