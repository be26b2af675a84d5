"""Calibration, which measures what a family scores on non-members.

It gives each block its calibration value, the prefilter its thresholds, and the chain score the
tail from which E-values come. No family's calibration depends on another's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blocksdb.builder.indexing.stage_calibration import extended_matches, with_prefilter
from blocksdb.builder.subfamilies.whole_family import rejoined
from blocksdb.core.arrays import Floats, Ints, bounds_of
from blocksdb.core.family import (
    ABSENT,
    CHANCE_KNOTS,
    Block,
    Calibration,
    Family,
    Tail,
    models_of,
)
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.kernels.pssm.scan import NO_SCORE, PssmScanner
from blocksdb.scoring.calibrated import CalibrationScale
from blocksdb.scoring.chain_score import ChainScorer, length_bits
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES, UNKNOWN_SCORE
from blocksdb.scoring.distribution import score_distribution
from blocksdb.scoring.quick_alignments import headroom_bits
from blocksdb.scoring.segments import MemberSegments

from .background import NonMembers


@dataclass(frozen=True)
class CalibrationSettings:
    """The constants of calibration."""

    relative_bits: float = 20
    """A background sequence whose chain scores this much is a relative, not a non-member."""
    percentile: float = 99.5
    """A block's calibration value is this percentile of the non-members' best scores."""
    scored: float = 0.175
    """Chains are scored in this share of the non-members: those with the best extensions."""
    tail: float = 0.015
    """A family's tail is fitted to this share of the non-members, from the top."""
    least_bits: float = -1.5
    """Lower chain scores are not worked out in full, and are no part of the tail."""
    own_slope: float = 0.15
    """A sum of odds has a tail of slope 1 in theory. The fitted slope is noisy, and has this
    weight against that."""
    prefiltered_bits: float = 0.2
    """The tail is lowered by so many bits for each bit of the family's headroom, since a stricter
    prefilter stops more of the chance chains."""
    largest_excess: float = 8
    """Beyond so many bits, one sequence's score pulls the slope no further."""
    group_bits: float = 0.7
    """The tail for hypergeometric groups is lower by this, as a group must pass two tests."""
    lowest_group_location: float = -8
    steepest_group_slope: float = 1
    """The tail for hypergeometric groups is kept within these limits. Hardly any non-member scores
    with long, sharp PSSMs, which makes their fitted tail too thin for biased proteins, and that
    ranking has no prefilter to keep those away."""


SETTINGS = CalibrationSettings()

FAMILIES_AT_ONCE = 32
"""Calibrate so many families in one call, since they fill the lanes of the tiles' kernel."""

UNCALIBRATED = Calibration(0, 0, np.zeros(len(CHANCE_KNOTS), np.float32))


def calibrate(families: Sequence[Family], background: NonMembers) -> list[Family]:
    """Calibrate families against non-members, and return them sorted by name."""
    models, calibrated = models_of(families), []
    for first in range(0, len(models), FAMILIES_AT_ONCE):
        calibrated += _calibrate_models(models[first : first + FAMILIES_AT_ONCE], background)
    return rejoined(sorted(families, key=lambda family: family.name), calibrated)


def _calibrate_models(models: Sequence[Family], background: NonMembers) -> list[Family]:
    models = with_prefilter(models, background.sequences)
    models = [replace(model, background=background.name) for model in models]
    # A profile's own score gives its E-values, so its chains need no tail.
    profiles = [one for one in models if one.profile]
    return profiles + _calibrate_chains([one for one in models if not one.profile], background)


def _calibrate_chains(families: Sequence[Family], background: NonMembers) -> list[Family]:
    if not families:
        return []
    packed = PackedFamilies.of(families)
    sequences = background.sequences
    best = PssmScanner(packed.scores, packed.column_bounds, UNKNOWN_SCORE).best(sequences).score
    scorer = ChainScorer(packed)
    lowered = SETTINGS.prefiltered_bits * headroom_bits(packed)
    _, extended = extended_matches(packed, scorer.places, sequences)

    calibrated = []
    for index, family in enumerate(families):
        own = best[:, packed.block_bounds[index] : packed.block_bounds[index + 1]]
        bits = _promising_chain_bits(scorer, index, sequences, extended[:, index])
        outside = bits < SETTINGS.relative_bits
        blocks = _calibrated_blocks(family, own[outside])
        tail = _tail(bits[outside], lowered[index])
        calibrated.append(
            replace(family, blocks=blocks, tail=tail, group_tail=_group_tail(_tail(bits[outside])))
        )
    return calibrated


def _calibrated_blocks(family: Family, best: Ints) -> tuple[Block, ...]:
    """Calibrate the blocks, given each one's best score in each non-member."""
    scores = np.concatenate([block.scores for block in family.blocks])
    bounds = bounds_of([block.width for block in family.blocks])
    rank = int((len(best) - 1) * SETTINGS.percentile / 100)
    values = np.sort(best.T.astype(np.int32, order="C"))[:, rank].astype(np.int64)
    # A block that is wider than the non-members are long gets its best possible score.
    perfect = np.add.reduceat(scores.max(axis=1).astype(np.int64), bounds[:-1])
    values = np.where(values == NO_SCORE, perfect, values)
    scale = CalibrationScale.of(scores, bounds, values)

    chances = []
    for block, knots in zip(family.blocks, scale.least_raw(CHANCE_KNOTS[:, None]).T, strict=True):
        distribution = score_distribution(block.scores, PROTEIN_FREQUENCIES)
        # Past the best possible score the chance stays that of the best, for interpolation's sake.
        chances.append(np.maximum(distribution.at_least(knots), distribution.probabilities[-1]))
    log_chances = (np.log10(np.maximum(chances, 1e-300)).round(3) + 0.0).astype(np.float32)
    strengths = _strengths(family, scores, bounds, scale)
    calibrations = map(Calibration, values.tolist(), strengths, log_chances)
    return tuple(
        replace(block, calibration=calibration)
        for block, calibration in zip(family.blocks, calibrations, strict=True)
    )


def _strengths(family: Family, scores: Ints, bounds: Ints, scale: CalibrationScale) -> list[int]:
    """Return each block's median calibrated score in the members that have it, or else 0."""
    members = MemberSegments(family)
    offsets, segments = members.offsets, members.in_blocks()
    with_unknown = np.column_stack([scores, np.full(len(scores), UNKNOWN_SCORE, scores.dtype)])
    cells, blocks = with_unknown[np.arange(len(scores)), segments], np.arange(len(bounds) - 1)
    raw = np.add.reduceat(cells, bounds[:-1], axis=1, dtype=np.int64)
    ranked = np.sort(np.where(offsets == ABSENT, np.inf, scale.calibrated(raw, blocks)), axis=0)
    counts = np.count_nonzero(offsets != ABSENT, axis=0)
    medians = (ranked[(counts - 1) // 2, blocks] + ranked[counts // 2, blocks]) / 2
    return [round(median) for median in np.where(counts, medians, 0).tolist()]


def _promising_chain_bits(
    scorer: ChainScorer, family: int, sequences: EncodedSequences, promise: Ints
) -> Floats:
    """Score chains in the most promising sequences. The others count as scoring `least_bits`."""
    order = np.argsort(-promise, kind="stable")
    bits: Floats = np.full(len(sequences), SETTINGS.least_bits)
    done = 0
    while True:  # Relatives come first, and do not count towards the share.
        relatives = int(np.count_nonzero(bits >= SETTINGS.relative_bits))
        wanted = relatives + int(SETTINGS.scored * (len(sequences) - relatives))
        if wanted <= done:
            return bits
        bits[order[done:wanted]] = _chain_bits(scorer, family, sequences, order[done:wanted])
        done = wanted


def _chain_bits(
    scorer: ChainScorer, family: int, sequences: EncodedSequences, chosen: Ints
) -> Floats:
    """Score some sequences' best domains, less what their lengths add, down to `least_bits`."""
    allowance = length_bits(sequences.lengths[chosen])
    stretches = Stretches(
        np.full(len(chosen), family), sequences.bounds[chosen], sequences.bounds[chosen + 1]
    )
    found = scorer.best_domains(sequences.codes, stretches, allowance + SETTINGS.least_bits)
    bits: Floats = np.full(len(chosen), SETTINGS.least_bits)
    bits[found.stretches] = found.bits - allowance[found.stretches]
    return np.maximum(bits, SETTINGS.least_bits)


def _group_tail(tail: Tail) -> Tail:
    return Tail(
        float(max(round(tail.location - SETTINGS.group_bits, 2), SETTINGS.lowest_group_location)),
        float(min(tail.slope, SETTINGS.steepest_group_slope)),
    )


def _tail(bits: Floats, lowered: float = 0) -> Tail:
    """Fit an exponential tail to the best of these scores, and lower it by so many bits."""
    ranked = -np.sort(-bits)
    scored = int(np.count_nonzero(ranked > SETTINGS.least_bits))
    count = max(1, min(round(SETTINGS.tail * len(bits)), scored))
    excess = np.minimum(ranked[:count] - ranked[count], SETTINGS.largest_excess).mean()
    slope = np.clip(excess * np.log(2), 0.5, 1.5) ** -SETTINGS.own_slope
    location = ranked[count] + np.log2(count / len(bits)) / slope - lowered
    return Tail(round(float(location), 2), round(float(slope), 3))
