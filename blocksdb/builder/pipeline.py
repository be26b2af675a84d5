"""The build of one model, from a group of a family's members to their blocks.

`build_model` is the whole method but for calibration. `subfamilies/dividing.py` chooses the groups.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Floats, bounds_of
from blocksdb.core.errors import InputError
from blocksdb.core.family import (
    END_OF_SEQUENCE,
    FIELD,
    SCORING_VERSION,
    Block,
    Dropped,
    Family,
    Recruit,
    Tail,
    Tiles,
    member_hash,
)
from blocksdb.core.sequence import EncodedSequences, Record, TrainingSet
from blocksdb.scoring.weights import position_weights

from .blocks.block_scores import make_pssms, with_sharp_scores
from .blocks.candidates import Candidate, side_by_side
from .blocks.classic_blocks import ClassicRounds
from .blocks.extension import BlockScorer, extend_conserved, merge_and_extend
from .blocks.path import best_path
from .blocks.placing import with_all_members
from .blocks.spacing import spacings
from .build_settings import BuildSettings
from .finders import gibbs, triplets
from .finders import multiple_alignment as alignment
from .judging.calibration import UNCALIBRATED
from .judging.cutoffs import with_learned_scoring, with_stated_cutoff
from .subfamilies.grouping import MemberGroup


class NoBlockError(InputError):
    """The finders proposed no block for some members."""


def usable_members(
    records: Sequence[Record], settings: BuildSettings
) -> tuple[list[Record], list[Dropped]]:
    """Set aside the sequences that are too short or too long to be members."""
    members, (shortest, longest) = _MemberSet(records), settings.lengths
    known = np.diff(bounds_of(members.encoded.codes != PROTEIN.unknown)[members.encoded.bounds])
    members.drop(known < shortest, f"fewer than {shortest} known residues")
    members.drop(members.encoded.lengths > longest, f"over the limit of {longest} residues")
    return members.records, members.dropped


def build_model(training: TrainingSet, group: MemberGroup, settings: BuildSettings) -> Family:
    """Find the best ordered set of blocks that a group of members share. It is not calibrated.

    The classic method starts from the strongest blocks, and drops the members that have them in
    another order. The default one starts from an alignment, and keeps those members. Both look for
    the blocks in a sample of a large group, unless it came aligned.
    """
    most = len(group.records) if settings.takes_alignment(group.records) else settings.most_aligned
    sample = _MemberSet([group.records[index] for index in group.sample(most)])
    aligned = _aligned_candidates(sample, settings)
    if settings.method == "classic":
        found = _unaligned_candidates(sample.encoded, settings)
        found += _split(aligned, settings.extension.max_width)
        chosen = _classic_path(sample, _at_least_one(found), settings)
    else:
        chosen = _covering_path(aligned, sample.encoded, settings)
    model = _with_blocks(training, sample.records, chosen, settings)
    left_out = {one.record.name for one in sample.dropped}
    if len(group.records) > most:
        members = [record for record in group.records if record.name not in left_out]
        model = with_all_members(model, side_by_side(chosen), members, settings)
    if settings.scope == FIELD:
        ranked = (group.records[index] for index in group.ranking[: max(group.representatives, 1)])
        kept = [one for one in ranked if one.name not in left_out] or sample.records
        model = replace(model, representatives=_terminated(kept[: settings.most_representatives]))
    return _judged(replace(model, dropped=tuple(sample.dropped)), training, settings)


def realigned_family(
    training: TrainingSet, recruits: tuple[Recruit, ...], settings: BuildSettings
) -> Family:
    """Make a family from an alignment of all its members and recruits. It is not calibrated."""
    records = [*training.records, *(one.record for one in recruits)]
    sequences = EncodedSequences.of([record.residues for record in records])
    columns = alignment.aligned_columns(records, sequences, settings.alignment)
    columns = alignment.within_members(columns, len(training.records))
    path = _covering_path(
        alignment.ungapped_stretches(columns, settings.alignment), sequences, settings
    )
    return family_of(training, training.records, path, settings, recruits)


def family_of(
    training: TrainingSet,
    members: Sequence[Record],
    path: Sequence[Candidate],
    settings: BuildSettings,
    recruits: tuple[Recruit, ...] = (),
) -> Family:
    """Make a family of chosen blocks, by giving them PSSMs, spacing and a cutoff.

    The blocks have a row for each member, and then for each recruit.
    """
    return _judged(_with_blocks(training, members, path, settings, recruits), training, settings)


def _with_blocks(
    training: TrainingSet,
    members: Sequence[Record],
    path: Sequence[Candidate],
    settings: BuildSettings,
    recruits: tuple[Recruit, ...] = (),
) -> Family:
    segments = side_by_side(path)
    weights = position_weights(segments, len(PROTEIN))
    bounds = bounds_of([block.width for block in path])
    scores, sharp_scores = make_pssms(segments, bounds, settings)
    if recruits:
        _, sharp_scores = make_pssms(segments[: len(members)], bounds, settings)
    pssms = np.split(scores, bounds[1:-1])
    distances = spacings(path, weights, settings.spacing)
    blocks = tuple(
        Block(block.offsets[: len(members)], scores, block.finder, spacing, UNCALIBRATED)
        for block, scores, spacing in zip(path, pssms, distances, strict=True)
    )
    family = Family(
        name=training.name,
        description=training.description,
        members=tuple(members),
        dropped=(),
        blocks=blocks,
        screen=Tiles(scores[:0], threshold=0),
        tail=Tail(location=0, slope=1),
        background="",
        accession=training.accession or None,
        clan=training.clan or None,
        recruits=recruits,
        scoring_version=SCORING_VERSION,
        overhang=settings.overhang,
        scope=settings.scope,
    )
    return family if sharp_scores is None else with_sharp_scores(family, sharp_scores)


def _judged(family: Family, training: TrainingSet, settings: BuildSettings) -> Family:
    """Give a model what its verdicts rest on."""
    hashes = [member_hash(member.residues) for member in family.members]
    family = with_learned_scoring(
        replace(family, member_hashes=np.array(hashes, np.uint32)), settings
    )
    if training.cutoff is None:
        return family
    return with_stated_cutoff(family, training.cutoff, training.cutoff_origin)


def _terminated(records: Sequence[Record]) -> Codes:
    """Code some members as `Family.representatives` holds them."""
    coded = EncodedSequences.of([record.residues for record in records])
    return np.insert(coded.codes, coded.bounds[1:], END_OF_SEQUENCE)


class _MemberSet:
    """The sequences that are still in the family, and those that have been dropped so far."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = list(records)
        self.dropped: list[Dropped] = []
        self.encoded = EncodedSequences.of([record.residues for record in records])

    def drop(self, unwanted: Flags, reason: str) -> None:
        if not unwanted.any():
            return
        marked = list(zip(self.records, unwanted, strict=True))
        self.dropped += [Dropped(one._replace(aligned=None), reason) for one, out in marked if out]
        self.records = [record for record, out in marked if not out]
        if not self.records:
            raise InputError(f"no usable member: {reason}")
        self.encoded = EncodedSequences.of([record.residues for record in self.records])


def _aligned_candidates(members: _MemberSet, settings: BuildSettings) -> list[Candidate]:
    """Align the members, drop those that resemble no other, and take the ungapped stretches."""
    if alignment.FINDER not in settings.finders:
        return []
    columns = alignment.aligned_columns(members.records, members.encoded, settings.alignment)
    strays = alignment.strays(columns, settings.matrix, settings.alignment)
    if strays.any():
        members.drop(strays, "resembles no other member")
        columns = alignment.aligned_columns(members.records, members.encoded, settings.alignment)
    return alignment.ungapped_stretches(columns, settings.alignment)


def _unaligned_candidates(
    members: EncodedSequences, settings: BuildSettings, well_aligned: bool = False
) -> list[Candidate]:
    """Run the finders that need no alignment. Triplets add nothing to a good one."""
    found = []
    if triplets.FINDER in settings.finders and not well_aligned:
        rarest = settings.method == "classic"
        found += triplets.find_triplet_blocks(members, settings.matrix, settings.triplets, rarest)
    if gibbs.FINDER in settings.finders:
        found += gibbs.find_gibbs_blocks(members, settings.gibbs)
    return found


def _at_least_one(found: list[Candidate]) -> list[Candidate]:
    if not found:
        raise NoBlockError("no block was found in its members")
    return found


def _classic_path(
    members: _MemberSet, found: list[Candidate], settings: BuildSettings
) -> list[Candidate]:
    """Choose the strongest blocks, drop the members that lack their order, and search between."""
    rounds = ClassicRounds(
        settings.matrix,
        settings.pseudocounts,
        settings.triplets,
        settings.extension,
        settings.classic,
    )
    path, in_order = rounds.strongest(found)
    members.drop(~in_order, "its best matches to the blocks are out of order")
    path = [block.of_members(np.flatnonzero(in_order), members.encoded) for block in path]
    return rounds.with_blocks_between(path) if triplets.FINDER in settings.finders else path


def _covering_path(
    aligned: list[Candidate], members: EncodedSequences, settings: BuildSettings
) -> list[Candidate]:
    """Choose the blocks that cover most of what is conserved, and split the wide ones."""
    blocks, scores = _covering_blocks(aligned, members, settings)
    starts, ends = np.array([b.starts for b in blocks]), np.array([b.ends for b in blocks])
    path = best_path(starts, ends, scores, quorum=len(members) // 2 + 1)
    chosen = _trimmed([blocks[index] for index in path.blocks], *settings.ragged_end)
    return _split(chosen, settings.chain_width)


def _covering_blocks(
    aligned: list[Candidate], members: EncodedSequences, settings: BuildSettings
) -> tuple[list[Candidate], Floats]:
    """Gather and extend the candidates, and return them with scores that add up along a path."""
    extension = settings.extension
    first = aligned or _at_least_one(_unaligned_candidates(members, settings))
    scorer = BlockScorer.of(first, settings.matrix, extension.cluster_identity)
    scores = scorer.conservation(aligned)
    bits = scorer.in_bits(scores.sum()) / np.median(members.lengths)
    well_aligned = bool(bits >= settings.well_aligned_bits)
    unaligned = _unaligned_candidates(members, settings, well_aligned) if aligned else first

    grown = extend_conserved(aligned, scorer, extension)
    unaligned = merge_and_extend(unaligned, scorer, extension) if unaligned else []
    others = [scorer.conservation(grown), scorer.conservation(unaligned) * settings.unaligned_worth]
    return aligned + grown + unaligned, np.concatenate([scores, *others])


def _trimmed(path: list[Candidate], most: int, share: float) -> list[Candidate]:
    """Drop up to so many columns at each end, if over this share of the members lacks them."""
    beyond = path[0].gaps & (path[0].positions <= 0) | (path[0].positions < 0)
    lacking = int(np.count_nonzero(beyond.mean(axis=0) > share))
    if lacking <= min(most, path[0].width // 2):
        path[0] = path[0].columns(lacking, path[0].width)
    beyond = path[-1].positions >= path[-1].members.lengths[:, None]
    lacking = int(np.count_nonzero(beyond.mean(axis=0) > share))
    if lacking <= min(most, path[-1].width // 2):
        path[-1] = path[-1].columns(0, path[-1].width - lacking)
    return path


def _split(blocks: Sequence[Candidate], max_width: int) -> list[Candidate]:
    """Split each block into as few equal parts as are no wider than `max_width`."""
    parts = []
    for block in blocks:
        count = -(-block.width // max_width)
        cuts = [part * block.width // count for part in range(count + 1)]
        parts += [block.columns(start, end) for start, end in pairwise(cuts)]
    return parts
