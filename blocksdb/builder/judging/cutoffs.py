"""Learning a family's cutoff, which tells its members from its relatives.

A member scores far better against PSSMs that it helped to make than a new one would. So the members
are held out a part at a time and scored against PSSMs made from the rest, and the cutoff lies a
little under the lowest of those scores. It depends on no other family.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from blocksdb.builder.blocks.block_scores import make_pssms
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.arrays import Codes, Flags, Floats, Ints, bounds_of, spread
from blocksdb.core.family import (
    ABSENT,
    CURATED,
    FIELD,
    UNITS_PER_BIT,
    Family,
    NoteKind,
    with_set_cutoff,
)
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.formats.files.names import examples
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import ChainScorer, TracedDomains
from blocksdb.scoring.coverage import PieceCutoffs, columns_in_reach, domain_bits
from blocksdb.scoring.segments import MemberSegments

from .notes import Remark, with_remark, with_remarks


@dataclass(frozen=True)
class CutoffSettings:
    """The constants of learning a cutoff."""

    folds: int = 5
    """One part in so many of the members is held out at a time."""
    most_tested: int = 100
    """Of a larger family, so many members are scored, evenly spaced."""
    highest_share: float = 0.99
    lowest_share: float = 0.8
    """The cutoff lies as far under the lowest score as that lies under the median, but within
    these shares of the lowest score."""
    median_share: float = 0.45
    most_raised: float = 1.3
    """A lowest score far under the median says little, so the cutoff then rises towards this share
    of the median, up to so many times the lowest score."""
    least_bits: float = 15
    """No cutoff is lower, and a member that scores less against the whole family is not found."""
    whole: float = 0.75
    """A member that has room for a smaller share of the family's score is a fragment."""
    stray_gap: float = 0.45
    stray_margins: float = 1
    """Strays lie under the next member by this share of the median, plus so many times that
    member's own distance from the median."""
    most_strays: float = 0.25
    """At most this share of the members can be strays."""
    fewest: int = 3
    default_share: float = 0.4
    """With fewer distinct members, the cutoff is this share of what a member scores against PSSMs
    that it helped to make. A sequence about half identical to it scores as much."""
    field_share: float = 0.05
    """In a field the probability decides, and the cutoff is only this share of the median."""
    most_non_members: int = 5
    """So many of the known non-members are kept with a family, best first."""
    kept_by_reversal: float = 0.5
    """The correction for periodic sequence leaves a family's members this share of their score."""


SETTINGS = CutoffSettings()


class _MemberScores(NamedTuple):
    """What each of some sequences scores against one family."""

    bits: Floats
    """A sequence without a domain has 0."""
    first: Ints
    end: Ints
    """Each sequence has room for this range of the family's columns."""
    by_block: Floats
    """Each block's hit scores so many bits, in an array of shape (sequences, blocks)."""


def with_learned_scoring(family: Family, settings: BuildSettings) -> Family:
    """Give a new family its weight of the correction for periodic sequence, and its cutoff."""
    packed = PackedFamilies.of([family])
    traced = _trace(packed, _encoded(tested_members(family)))
    if len(traced.bits) and np.median(traced.reversal) > 0:
        return with_learned_cutoff(_with_reversal_weight(family), settings)
    return _with_cutoff(family, settings, packed, traced)


def _with_reversal_weight(family: Family) -> Family:
    """Weaken the correction for periodic sequence if it would cost the family its own members."""
    members = _encoded(tested_members(family))
    traced = _trace(PackedFamilies.of([replace(family, reversal_weight=0)]), members)
    lost = np.median(traced.reversal / np.maximum(traced.bits, SETTINGS.least_bits))
    allowed = 1 - SETTINGS.kept_by_reversal
    return replace(family, reversal_weight=round(float(allowed / max(lost, allowed)), 2))


def with_learned_cutoff(family: Family, settings: BuildSettings) -> Family:
    """Score the family's members while they are held out, and give it the cutoff that follows."""
    packed = PackedFamilies.of([family])
    return _with_cutoff(family, settings, packed, _trace(packed, _encoded(tested_members(family))))


def _with_cutoff(
    family: Family, settings: BuildSettings, packed: PackedFamilies, traced: TracedDomains
) -> Family:
    """Learn the cutoff, given the family's domains in its tested members."""
    members, tested = MemberSegments(family), _tested(family)
    sample = members.members.select(tested)
    names = np.array([family.members[index].name for index in tested])
    own = _member_scores(packed, sample, traced)
    held = own
    if len(tested) > 1:
        segments = _segments(members, tested, traced)
        held = _held_out(family, segments, sample, tested, settings)

    widths = np.diff(packed.column_bounds)
    reached = np.minimum(held.end[:, None], packed.column_bounds[1:])
    reached = (reached - np.maximum(held.first[:, None], packed.column_bounds[:-1])).clip(
        0
    ) / widths
    by_block = np.maximum(held.by_block.sum(axis=0) / np.maximum(reached.sum(axis=0), 1), 0.1)
    pieces = PieceCutoffs(replace(packed, block_bits=by_block.astype(np.float32)))
    shares = pieces.shares(np.zeros_like(tested), held.first, held.end)
    # In a family of nothing but pieces, the longest are as whole as any.
    fragments = shares < SETTINGS.whole * shares.max()
    as_whole = held.bits / np.maximum(shares, 0.1)
    strays = _strays(as_whole, fragments)
    usual = as_whole[~fragments & ~strays]

    notes = [
        Remark(kind, f"{words}: {examples(names[flags])}")
        for kind, words, flags in (
            (NoteKind.LOST, "does not find its own members", own.bits < SETTINGS.least_bits),
            (NoteKind.CUTOFF, "left out of the cutoff as fragments", fragments),
            (NoteKind.CUTOFF, "left out of the cutoff as strays", strays),
        )
        if flags.any()
    ]
    origin, cutoff = "learned", cutoff_under(usual)
    if len({family.members[index].residues for index in tested[~fragments]}) < SETTINGS.fewest:
        origin, cutoff = "default", min(cutoff, SETTINGS.default_share * own.bits.max())
        why = f"default cutoff, for want of {SETTINGS.fewest} different whole members"
        notes.append(Remark(NoteKind.FEW, why))
    if family.scope == FIELD:
        cutoff = SETTINGS.field_share * np.median(usual)
    member_bits = np.full(len(family.members), np.nan, np.float32)
    member_bits[tested] = held.bits.round(1) if len(tested) > 1 else np.nan
    block_bits = by_block * max(np.median(usual), SETTINGS.least_bits) / by_block.sum()
    return replace(
        with_remarks(family, notes),
        cutoff=round(float(max(cutoff, SETTINGS.least_bits)), 1),
        cutoff_origin=origin,
        learned_cutoff=None,
        member_bits=member_bits,
        block_bits=block_bits.round(2).astype(np.float32),
        non_members=(),
    )


def cutoff_under(bits: Floats) -> float:
    """Place a cutoff under the lowest held-out score, by more if the scores are more spread out."""
    lowest, median = float(bits.min()), float(np.median(bits))
    spread_out = SETTINGS.highest_share * lowest - (median - lowest)
    raised = min(SETTINGS.median_share * median, SETTINGS.most_raised * lowest)
    return max(spread_out, SETTINGS.lowest_share * lowest, raised)


def with_non_members(family: Family, records: Sequence[Record]) -> Family:
    """Raise a learned cutoff over known non-members, unless that would lose as many members."""
    own = {member.residues for member in family.members}
    records = [record for record in dict.fromkeys(records) if record.residues not in own]
    if not records or family.cutoff is None or family.member_bits is None:
        return family
    scores = bits_of(family, records)
    best = np.argsort(-scores, kind="stable")[: SETTINGS.most_non_members]
    known = tuple((records[i], round(float(scores[i]), 1)) for i in best if scores[i] > 0)

    if family.cutoff_origin in CURATED:
        return replace(family, non_members=known)
    above = np.sort([bits for _, bits in known if bits >= family.cutoff])
    members = np.sort(family.member_bits[family.member_bits >= family.cutoff])
    cutoff, errors = family.cutoff, len(above)
    for passed, bits in enumerate(above, 1):
        lost = int(np.searchsorted(members, bits, side="right"))
        if lost + len(above) - passed < errors:
            errors = lost + len(above) - passed
            next_member = members[lost] if lost < len(members) else float(np.max(above)) * 1.1
            cutoff = max(round(float(bits + next_member) / 2, 1), round(float(bits) + 0.1, 1))
    family = replace(_raised_to(family, cutoff), non_members=known)
    if left := [record.name for record, bits in known if bits >= cutoff]:
        text = f"known non-members that score as members do: {examples(left)}"
        return with_remark(family, NoteKind.CUTOFF, text)
    return family


def with_stated_cutoff(family: Family, cutoff: float, origin: str) -> Family:
    """Give a family the cutoff that its file states. A learned one can only raise its own."""
    if origin == "set":
        return with_set_cutoff(family, cutoff)
    if origin in CURATED:
        return replace(family, cutoff=cutoff, cutoff_origin=origin)
    return _raised_to(family, cutoff)


def _raised_to(family: Family, cutoff: float) -> Family:
    if family.cutoff is None or cutoff <= family.cutoff:
        return family
    text = f"cutoff raised from {family.cutoff:g} by known non-members"
    return replace(with_remark(family, NoteKind.RAISED, text), cutoff=cutoff)


def bits_of(family: Family, records: Sequence[Record]) -> Floats:
    """Score each sequence's best domain of the family. A sequence without one has 0."""
    packed, sequences = PackedFamilies.of([family]), _encoded(records)
    return _member_scores(packed, sequences, _trace(packed, sequences)).bits


def segments_with(family: Family, others: Sequence[Record]) -> Codes:
    """Return the residues of the members in all columns, and then those of other sequences."""
    absent = np.full(len(others), ABSENT, np.int32)
    blocks = tuple(replace(one, offsets=np.append(one.offsets, absent)) for one in family.blocks)
    joined = replace(family, members=(*family.members, *others), blocks=blocks)
    everyone = MemberSegments(joined)
    traced = np.append(_tested(family), len(family.members) + np.arange(len(others)))
    found = _trace(PackedFamilies.of([family]), everyone.members.select(traced))
    return _segments(everyone, traced, found)


def tested_members(family: Family) -> list[Record]:
    """List the members that stand for the family, which are all but in a large one."""
    return [family.members[index] for index in _tested(family)]


def _tested(family: Family) -> Ints:
    count = len(family.members)
    return np.arange(0, count, -(-count // SETTINGS.most_tested))


def _encoded(records: Iterable[Record]) -> EncodedSequences:
    return EncodedSequences.of([record.residues for record in records])


def _trace(
    packed: PackedFamilies, sequences: EncodedSequences, versions: Ints | None = None
) -> TracedDomains:
    """Trace the one family's best domain in each sequence, however weak it is.

    If several versions of the family are packed, `versions` says which is for each sequence.
    """
    count = len(sequences)
    versions = np.zeros(count, np.int64) if versions is None else versions
    stretches = Stretches(versions, sequences.bounds[:-1], sequences.bounds[1:])
    return ChainScorer(packed).best_domains(sequences.codes, stretches, np.full(count, -np.inf))


def _member_scores(
    packed: PackedFamilies, sequences: EncodedSequences, traced: TracedDomains
) -> _MemberScores:
    """Sum up the traced domains. Blocks and columns are counted in the first packed version."""
    count, found, blocks = len(sequences), traced.stretches, packed.block_bounds[1]
    firsts, lasts = traced.bounds[:-1], traced.bounds[1:] - 1
    starts, ends = traced.starts[firsts], traced.ends[lasts]
    columns = traced.columns % packed.column_bounds[blocks]
    scores = _MemberScores(
        bits=np.zeros(count),
        first=np.zeros(count, np.int64),
        end=np.full(count, packed.column_bounds[blocks]),
        by_block=np.zeros((count, blocks)),
    )
    scores.bits[found] = np.maximum(domain_bits(traced.bits, ends - starts), 0)
    scores.first[found], scores.end[found] = columns_in_reach(
        packed,
        np.zeros_like(found),
        columns[firsts] - (starts - sequences.bounds[found]),
        columns[lasts] + (sequences.bounds[found + 1] - traced.starts[lasts]),
        all_protein=True,
    )
    scores.by_block[np.repeat(found, np.diff(traced.bounds)), traced.blocks % blocks] = traced.raw
    scores.by_block[...] /= UNITS_PER_BIT
    return scores


def _segments(members: MemberSegments, tested: Ints, traced: TracedDomains) -> Codes:
    """Return the members' residues in all columns. Traced hits stand in for gapped segments."""
    segments = members.in_blocks()
    sizes = traced.ends - traced.starts
    rows = np.repeat(np.repeat(tested[traced.stretches], np.diff(traced.bounds)), sizes)
    columns = spread(traced.columns, sizes)
    residues = members.members.select(tested).codes[spread(traced.starts, sizes)]
    gapped = members.offsets[rows, np.repeat(traced.blocks, sizes)] == ABSENT
    segments[rows[gapped], columns[gapped]] = residues[gapped]
    return segments


def _held_out(
    family: Family, segments: Codes, sample: EncodedSequences, tested: Ints, settings: BuildSettings
) -> _MemberScores:
    """Score each tested member against PSSMs that were made without its fold."""
    folds = np.arange(len(tested)) % SETTINGS.folds
    bounds = bounds_of([block.width for block in family.blocks])
    soft, sharp = [], []
    for fold in range(folds.max() + 1):
        pssms = make_pssms(np.delete(segments, tested[folds == fold], axis=0), bounds, settings)
        soft.append(pssms[0])
        sharp.append(pssms[0] if pssms[1] is None or family.sharp_scores is None else pssms[1])
    # One version of the family for each fold lets a single call score them all.
    versions = PackedFamilies.of([family] * len(soft))
    versions = replace(versions, scores=np.concatenate(soft), sharp_scores=np.concatenate(sharp))
    order = np.argsort(folds, kind="stable")
    held = sample.select(order)
    scores = _member_scores(versions, held, _trace(versions, held, folds[order]))
    return _MemberScores._make(field[np.argsort(order)] for field in scores)


def _strays(bits: Floats, fragments: Flags) -> Flags:
    """Flag the few whole members, if any, that score far under all the others."""
    ranked = np.sort(bits[~fragments])
    median = np.median(ranked)
    gaps = np.diff(ranked)[: int(SETTINGS.most_strays * len(ranked))]
    above = ranked[1 : len(gaps) + 1]
    wide = gaps > SETTINGS.stray_gap * median + SETTINGS.stray_margins * (median - above)
    # A member that scores like a random sequence is a stray in any family that has a usual score.
    wide |= (ranked[: len(gaps)] < SETTINGS.least_bits) & (above > 3 * SETTINGS.least_bits)
    strays: Flags = ~fragments & (bits < above[wide].max(initial=-np.inf))
    return strays
