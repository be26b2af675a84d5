"""From a family's sequences to its blocks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Floats, bounds_of
from blocksdb.core.errors import InputError
from blocksdb.core.family import Block, Dropped, Family, PrefilterColumns, Tail
from blocksdb.core.sequence import EncodedSequences, Record, TrainingSet
from blocksdb.scoring.pssm import classic_frequencies, log_odds, soft_frequencies
from blocksdb.scoring.weights import position_weights

from .background import NonMembers
from .build_settings import BuildSettings
from .calibration import UNCALIBRATED, calibrate
from .candidates import Candidate, side_by_side
from .extension import BlockScorer, drop_weak, extend, extend_conserved, merge_overlapping
from .finders import gibbs, multiple_alignment, triplets
from .path import BlockPath, best_path
from .spacing import spacings
from .tiles import prefilter_tiles


class BuildFailure(NamedTuple):
    """A family that could not be built."""

    name: str
    reason: str


def build_families(
    training: Sequence[TrainingSet], settings: BuildSettings, background: NonMembers
) -> list[Family | BuildFailure]:
    """Calibrated, in the order given. One family's failure does not stop the rest."""
    outcomes: dict[str, Family | BuildFailure] = {}
    for one in training:
        try:
            outcomes[one.name] = build_family(one, settings)
        except InputError as error:
            outcomes[one.name] = BuildFailure(one.name, str(error))
    built = [outcome for outcome in outcomes.values() if isinstance(outcome, Family)]
    outcomes.update((family.name, family) for family in calibrate(built, background))
    return list(outcomes.values())


def build_family(training: TrainingSet, settings: BuildSettings) -> Family:
    """Find the best ordered set of blocks that the members share. It is not yet calibrated."""
    members = _Members(training.records, settings.lengths)
    stretches, found = _candidates(members, settings)
    choose = _classic_path if settings.method == "classic" else _covering_path
    path = choose(members, stretches, found, settings)
    return family_of(training, members.records, members.dropped, path, settings)


def family_of(
    training: TrainingSet,
    members: Sequence[Record],
    dropped: Sequence[Dropped],
    path: Sequence[Candidate],
    settings: BuildSettings,
) -> Family:
    """Give chosen blocks their PSSMs, spacing and screen."""
    segments = side_by_side(path)
    weights = position_weights(segments, len(PROTEIN))
    if settings.method == "classic":
        frequencies = np.vstack(
            [classic_frequencies(b.segments, settings.matrix, settings.pseudocounts) for b in path]
        )
    else:
        frequencies = soft_frequencies(
            segments, weights, settings.matrix, settings.column_bits, settings.sharpest
        )
    pssms = np.split(log_odds(frequencies), bounds_of([block.width for block in path])[1:-1])
    distances = spacings(path, weights, settings.spacing)
    blocks = tuple(
        Block(block.offsets, scores, block.finder, spacing, UNCALIBRATED)
        for block, scores, spacing in zip(path, pssms, distances, strict=True)
    )
    return Family(
        training.name,
        training.description,
        tuple(member._replace(aligned=None) for member in members),
        tuple(dropped),
        blocks,
        PrefilterColumns(prefilter_tiles(pssms, distances, settings.screen), threshold=0),
        Tail(location=0, slope=1),
        background="",
    )


class _Members:
    """Those still in the family, and those dropped so far."""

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


def _candidates(
    members: _Members, settings: BuildSettings
) -> tuple[list[Candidate], list[Candidate]]:
    """The alignment's stretches, and the blocks that were found without an alignment."""
    stretches, found = [], []
    if multiple_alignment.FINDER in settings.finders:
        columns = multiple_alignment.aligned_columns(
            members.records, members.encoded, settings.alignment
        )
        strays = multiple_alignment.strays(columns, settings.matrix, settings.alignment)
        if strays.any():
            members.drop(strays, "resembles no other member")
            columns = multiple_alignment.aligned_columns(
                members.records, members.encoded, settings.alignment
            )
        stretches = multiple_alignment.ungapped_stretches(columns, settings.alignment)
    if triplets.FINDER in settings.finders:
        found = triplets.find_triplet_blocks(members.encoded, settings.matrix, settings.triplets)
    if gibbs.FINDER in settings.finders:
        found += gibbs.find_gibbs_blocks(members.encoded, settings.gibbs)
    if not stretches and not found:
        raise InputError("no block was found in its members")
    return stretches, found


def _classic_path(
    members: _Members, stretches: list[Candidate], found: list[Candidate], settings: BuildSettings
) -> list[Candidate]:
    """The few strongest blocks, without the members that have them in another order."""
    found += _split(stretches, settings.extension.max_width)
    judge = BlockScorer.of(found, settings.matrix, settings.extension.cluster_identity)
    blocks = _extended(found, judge, settings)
    path = _best_path(blocks, np.array([judge.score(block) for block in blocks]))
    members.drop(~path.members, "its best matches to the blocks are out of order")
    kept = np.flatnonzero(path.members)
    return [blocks[index].of_members(kept, members.encoded) for index in path.blocks]


def _covering_path(
    members: _Members, stretches: list[Candidate], found: list[Candidate], settings: BuildSettings
) -> list[Candidate]:
    """Blocks that cover as much of what is conserved as they can, keeping every member."""
    judge = BlockScorer.of(stretches or found, settings.matrix, settings.extension.cluster_identity)
    grown = [extend_conserved(block, judge, settings.extension) for block in stretches]
    aligned = stretches + [new for new, old in zip(grown, stretches, strict=True) if new is not old]
    placed = _extended(found, judge, settings) if found else []
    scores = np.array([judge.conservation(block) for block in aligned + placed])
    scores[len(aligned) :] *= settings.unaligned_worth
    path = _best_path(aligned + placed, scores)
    return _split([(aligned + placed)[index] for index in path.blocks], settings.chain_width)


def _extended(
    blocks: list[Candidate], judge: BlockScorer, settings: BuildSettings
) -> list[Candidate]:
    merged = merge_overlapping(blocks, settings.extension)
    strong = drop_weak([extend(block, judge, settings.extension) for block in merged], judge)
    return merge_overlapping(strong, settings.extension)


def _best_path(blocks: Sequence[Candidate], scores: Floats) -> BlockPath:
    starts, ends = np.array([b.starts for b in blocks]), np.array([b.ends for b in blocks])
    return best_path(starts, ends, scores, quorum=starts.shape[1] // 2 + 1)


def _split(blocks: Sequence[Candidate], max_width: int) -> list[Candidate]:
    """Each into as few equal parts as fit."""
    parts = []
    for block in blocks:
        count = -(-block.width // max_width)
        cuts = [part * block.width // count for part in range(count + 1)]
        parts += [block.columns(start, end) for start, end in pairwise(cuts)]
    return parts
