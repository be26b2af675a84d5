"""The build of a family, from its sequences to its blocks.

`build_family` is the whole method but for calibration, which `build_families` adds for several
families at once. A family's result never depends on which others are built with it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Floats, bounds_of
from blocksdb.core.errors import InputError
from blocksdb.core.family import SCORING_VERSION, Block, Dropped, Family, Recruit, Tail, Tiles
from blocksdb.core.sequence import EncodedSequences, Record, TrainingSet
from blocksdb.scoring.weights import position_weights

from .blocks.block_scores import make_pssms, with_sharp_scores
from .blocks.candidates import Candidate, side_by_side
from .blocks.classic_blocks import ClassicRounds
from .blocks.extension import BlockScorer, extend_conserved, merge_and_extend
from .blocks.path import best_path
from .blocks.spacing import spacings
from .build_settings import BuildSettings
from .finders import gibbs, triplets
from .finders import multiple_alignment as alignment
from .judging.background import NonMembers
from .judging.calibration import UNCALIBRATED, calibrate
from .judging.cutoffs import with_learned_scoring, with_stated_cutoff


class BuildFailure(NamedTuple):
    """A family that could not be built."""

    name: str
    reason: str


def build_families(
    training: Sequence[TrainingSet], settings: BuildSettings, background: NonMembers
) -> list[Family | BuildFailure]:
    """Build and calibrate families, in the order given. One's failure does not stop the rest."""
    outcomes: dict[str, Family | BuildFailure] = {}
    for one in training:
        try:
            outcomes[one.name] = build_family(one, settings)
        except InputError as error:
            outcomes[one.name] = BuildFailure(one.name, str(error))
        except MemoryError:
            outcomes[one.name] = BuildFailure(one.name, "memory ran out; give it fewer members")
    built = [outcome for outcome in outcomes.values() if isinstance(outcome, Family)]
    outcomes.update((family.name, family) for family in calibrate(built, background))
    return list(outcomes.values())


def build_family(training: TrainingSet, settings: BuildSettings) -> Family:
    """Find the best ordered set of blocks that a family's members share. It is not calibrated.

    The classic method starts from the strongest blocks, and drops the members that have them in
    another order. The default one starts from an alignment, and keeps those members.
    """
    members = _MemberSet(training.records, settings.lengths)
    aligned = _aligned_candidates(members, settings)
    if settings.method == "classic":
        found = _unaligned_candidates(members.encoded, settings)
        found += _split(aligned, settings.extension.max_width)
        chosen = _classic_path(members, _at_least_one(found), settings)
    else:
        chosen = _covering_path(aligned, members.encoded, settings)
    return family_of(training, members.records, members.dropped, chosen, settings)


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
    return family_of(training, training.records, (), path, settings, recruits)


def family_of(
    training: TrainingSet,
    members: Sequence[Record],
    dropped: Sequence[Dropped],
    path: Sequence[Candidate],
    settings: BuildSettings,
    recruits: tuple[Recruit, ...] = (),
) -> Family:
    """Make a family of chosen blocks, by giving them PSSMs, spacing and a cutoff.

    The blocks have a row for each member, and then for each recruit.
    """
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
        members=tuple(member._replace(aligned=None) for member in members),
        dropped=tuple(dropped),
        blocks=blocks,
        screen=Tiles(scores[:0], threshold=0),
        tail=Tail(location=0, slope=1),
        background="",
        accession=training.accession or None,
        clan=training.clan or None,
        recruits=recruits,
        scoring_version=SCORING_VERSION,
        overhang=settings.overhang,
    )
    if sharp_scores is not None:
        family = with_sharp_scores(family, sharp_scores)
    family = with_learned_scoring(family, settings)
    if training.cutoff is None:
        return family
    return with_stated_cutoff(family, training.cutoff, training.cutoff_origin)


class _MemberSet:
    """The sequences that are still in the family, and those that have been dropped so far."""

    def __init__(self, records: Sequence[Record], lengths: tuple[int, int]) -> None:
        self.records = list(records)
        self.dropped: list[Dropped] = []
        shortest, longest = lengths
        known = [np.count_nonzero(PROTEIN.encode(r.residues) != PROTEIN.unknown) for r in records]
        self.drop(np.array(known) < shortest, f"fewer than {shortest} known residues")
        self.drop(self.encoded.lengths > longest, f"over the limit of {longest} residues")

    def drop(self, unwanted: Flags, reason: str) -> None:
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
        raise InputError("no block was found in its members")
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
