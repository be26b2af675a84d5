"""Converting between a family and its entries in BLOCKS text, for import and export.

BLOCKS text holds segments and no whole sequences, so an imported member is its segments, laid at
their positions among unknown residues.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints
from blocksdb.core.errors import InputError
from blocksdb.core.family import ABSENT, CURATED, Block, Family, Spacing, exported_name
from blocksdb.core.sequence import EncodedSequences, Record, TrainingSet
from blocksdb.formats.families.blocks import BlockDetails, BlockEntry, FamilyEntries, SegmentLine
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.family_comment import FamilyComment
from blocksdb.kernels.pssm.scan import SCORE_LIMIT
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.weights import clusters, position_weights

from .blocks.candidates import Candidate
from .build_settings import BuildSettings
from .pipeline import family_of
from .subfamilies.whole_family import joined

METHOD = "imported"


class Imported(NamedTuple):
    """A family that was made from BLOCKS text, with the settings to store beside it."""

    family: Family
    """The family is not calibrated yet."""
    settings: dict[str, object]
    """These hold what only an export needs: the file's `notice`, the family's `identifier`, and the
    `shifts` by which members were moved whose padding hung over their start."""


@dataclass
class _ImportedMember:
    name: str
    segments: dict[int, SegmentLine] = field(default_factory=dict)
    """The key is the index of the block."""

    def agrees_with(self, new: SegmentLine) -> bool:
        for old in self.segments.values():
            left, right = sorted((old, new), key=lambda segment: segment.start)
            shared = left.residues[right.start - left.start :][: len(right.residues)]
            if not right.residues.startswith(shared):
                return False
        return True

    @property
    def shift(self) -> int:
        return max(0, *(1 - segment.start for segment in self.segments.values()))

    @property
    def length(self) -> int:
        return self.shift + max(s.start - 1 + len(s.residues) for s in self.segments.values())

    def record(self) -> Record:
        residues, shift = bytearray(b"X" * self.length), self.shift
        for _, start, text in self.segments.values():
            residues[start - 1 + shift : start - 1 + shift + len(text)] = text.encode()
        return Record(self.name, residues.decode())


def whole_families(entries: Sequence[FamilyEntries]) -> list[list[FamilyEntries]]:
    """Gather the entries that an export wrote for one family's subfamilies, under its name."""
    names, parts = {one.name for one in entries}, defaultdict(list)
    for one in sorted(entries, key=lambda one: one.comment.subfamily or 0):
        whole = one.comment.whole_family(one.name)
        if whole is not None and whole not in names:
            one = one._replace(name=whole, identifier=whole)
        parts[one.name].append(one)
    return [parts[name] for name in sorted(parts)]


def imported_family(
    parts: Sequence[FamilyEntries], notice: str, settings: BuildSettings, limits: Limits
) -> Imported:
    """Make a family from the entries of its models, with PSSMs and spacing as in a build."""
    models, moved = zip(*(_imported_model(own, settings, limits) for own in parts), strict=True)
    shifts = [[index, shift] for index, shift in enumerate(chain(*moved)) if shift]
    kept = {"method": METHOD, "notice": notice, "identifier": parts[0].identifier, "shifts": shifts}
    return Imported(joined(models), dict(kept))


def _imported_model(
    entries: FamilyEntries, settings: BuildSettings, limits: Limits
) -> tuple[Family, list[int]]:
    """Return the model, and the shift of each of its members."""
    place = f"family {entries.name}"
    members = _members(entries.blocks)
    if len(members) > limits.members:
        raise limits.refusal("members", place)
    columns = sum(len(block.segments[0].residues) for block in entries.blocks)
    if sum(max(member.length, 8 * columns) for member in members) > limits.loaded_size:
        raise limits.refusal("loaded_size", place)

    records = [member.record() for member in members]
    encoded = EncodedSequences.of([record.residues for record in records])
    offsets = np.full((len(entries.blocks), len(members)), ABSENT)
    for index, member in enumerate(members):
        starts = np.array([segment.start for segment in member.segments.values()])
        offsets[list(member.segments), index] = starts - 1 + member.shift
    path = [_candidate(encoded, *pair) for pair in zip(offsets, entries.blocks, strict=True)]
    comment = entries.comment
    training = TrainingSet(
        entries.name, (), entries.description, comment.accession or "", clan=comment.clan or ""
    )
    if comment.origin in CURATED:  # Any other is learned again, since the PSSMs are new.
        training = training._replace(cutoff=comment.cutoff, cutoff_origin=comment.origin)
    family = family_of(training, records, path, settings)

    blocks: list[Block] = []
    for block, entry in zip(family.blocks, entries.blocks, strict=True):
        reach = np.abs(block.scores.astype(int)).max(axis=1).clip(abs(UNKNOWN_SCORE)).sum()
        if reach > SCORE_LIMIT:
            raise InputError(f"{place}: a block of {block.width} columns is too wide; split it")
        spacing = _spacing(blocks[-1] if blocks else None, block, entry.distance, settings)
        blocks.append(replace(block, spacing=spacing))
    return replace(family, blocks=tuple(blocks)), [member.shift for member in members]


def _members(blocks: Sequence[BlockEntry]) -> list[_ImportedMember]:
    """Gather the segments into members, sorted by name whatever the file's order.

    A repeat within a block, or a segment that contradicts another where they overlap, goes to a
    further member of the same name.
    """
    named: dict[str, list[_ImportedMember]] = defaultdict(list)
    for index, block in enumerate(blocks):
        turn: dict[str, int] = defaultdict(int)
        for segment in sorted(block.segments):
            copies, at = named[segment.name], turn[segment.name]
            while at < len(copies) and not copies[at].agrees_with(segment):
                at += 1
            if at == len(copies):
                copies.append(_ImportedMember(segment.name))
            copies[at].segments[index] = segment
            turn[segment.name] = at + 1
    return [member for name in sorted(named) for member in named[name]]


def _candidate(members: EncodedSequences, offsets: Ints, entry: BlockEntry) -> Candidate:
    """Make a candidate in which a member without the block has a gap, and so no distance."""
    width = len(entry.segments[0].residues)
    gaps = np.repeat((offsets == ABSENT)[:, None], width, axis=1)
    positions = np.where(gaps, 0, offsets[:, None] + np.arange(width))
    return Candidate(members, positions, gaps, entry.motif or METHOD)


def _spacing(
    before: Block | None, block: Block, stated: tuple[int, int] | None, settings: BuildSettings
) -> Spacing:
    """Widen a block's spacing to the file's distances, since it may show only some members."""
    seen = block.offsets[block.offsets != ABSENT]
    if before is not None:
        both = (before.offsets != ABSENT) & (block.offsets != ABSENT)
        seen = (block.offsets - before.offsets - before.width)[both]
        seen = seen[seen >= 0]
    spread = settings.spacing.longest_spread
    known = [*seen.tolist(), *(stated or ())] or [0, spread]
    spacing = replace(block.spacing, shortest=min(known), longest=max(known))
    if before is not None and not len(seen):  # No member shows it, so all are equally likely.
        first = max(spacing.shortest, 1 - min(before.width, block.width))
        count = min(max(spacing.longest - first, 0), 2 * spread) + 1
        chances = np.full(count, 1 / count, np.float32)
        spacing = replace(spacing, first=min(first, settings.lengths[1]), probabilities=chances)
    return spacing


def as_entries(
    family: Family, settings: Mapping[str, Any], first_member: int = 0
) -> tuple[FamilyEntries, list[BlockDetails]]:
    """Turn a built or imported model into entries. A block without a segment is left out.

    So many members of its family come before its own.
    """
    shifts = {index - first_member: shift for index, shift in settings.get("shifts", ())}
    identity = BuildSettings().extension.cluster_identity
    entries, details = [], []
    for block in family.blocks:
        present = np.flatnonzero(block.offsets != ABSENT).tolist()
        segments = [
            SegmentLine(member.name, start - shifts.get(index, 0), text)
            for index, (member, start, text) in zip(present, family.segments(block), strict=True)
        ]
        if not segments:
            continue
        codes = PROTEIN.encode("".join(s.residues for s in segments)).reshape(-1, block.width)
        distance = (block.spacing.shortest, block.spacing.longest)
        entries.append(BlockEntry(segments, distance, block.finder))
        details.append(
            BlockDetails(
                clusters(codes, len(PROTEIN), identity).tolist(),
                position_weights(codes, len(PROTEIN)).tolist(),
                block.calibration.value - int(block.scores.min()) * block.width,
                block.calibration.strength,
            )
        )
    identifier = settings.get("identifier", family.name)
    comment = FamilyComment(
        None, family.accession, family.clan, family.cutoff, family.cutoff_origin
    )
    name = exported_name(family)
    if family.subfamily:
        identifier, comment = name, comment._replace(name=family.name, subfamily=family.subfamily)
    return FamilyEntries(name, identifier, family.description, entries, comment), details
