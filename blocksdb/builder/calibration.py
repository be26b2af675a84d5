"""Calibration, which measures what a family scores on non-members.

It gives each block its calibration value, the prefilter its threshold, and the chain score the
tail from which E-values come. No family's calibration depends on another's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import (
    ABSENT,
    CHANCE_KNOTS,
    UNITS_PER_BIT,
    Block,
    Calibration,
    Family,
    PrefilterColumns,
    Tail,
)
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.kernels.pssm.scan import NO_SCORE, PssmScanner
from blocksdb.scoring.calibrated import CalibrationScale
from blocksdb.scoring.chain_score import ChainScorer, length_bits, prefilter_kernel
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES, UNKNOWN_SCORE
from blocksdb.scoring.distribution import score_distribution

from .background import NonMembers
from .candidates import residues_at
from .profile_blocks import calibrate_profiles


@dataclass(frozen=True)
class CalibrationSettings:
    """The constants of calibration."""

    relative_bits: float = 20
    """A background sequence whose chain scores this much is a relative, not a non-member."""
    percentile: float = 99.5
    """A block's calibration value is this percentile of the non-members' best scores."""
    prefilter_pass: float = 0.007
    """This share of non-members passes a family's prefilter."""
    usual_columns: int = 150
    doubling_bits: float = 1
    """A chain takes time by its columns, so the prefilter's threshold rises by `doubling_bits` for
    each doubling of a family past `usual_columns`."""
    tail: float = 0.01
    """A family's tail is fitted to this share of the non-members, from the top."""
    least_bits: float = -1.5
    """Lower chain scores are not worked out in full, and are no part of the tail."""
    own_slope: float = 0.25
    """A sum of odds has a tail of slope 1 in theory. The fitted slope is noisy, and has this
    weight against that."""
    prefiltered_bits: float = 0.75
    """The tail is lowered by so many bits, since the prefilter stops some of the chance chains."""
    largest_excess: float = 8
    """Beyond so many bits, one sequence's score pulls the slope no further."""
    lowest_group_location: float = -8
    steepest_group_slope: float = 1
    """The tail for hypergeometric groups is kept within these limits. Hardly any non-member scores
    with long, sharp PSSMs, which makes their fitted tail too thin for biased proteins, and that
    ranking has no prefilter to keep those away."""


SETTINGS = CalibrationSettings()

FAMILIES_AT_ONCE = 32
"""Calibrate so many families in one call, since they fill the lanes of the prefilter's kernel."""

UNCALIBRATED = Calibration(0, 0, np.zeros(len(CHANCE_KNOTS), np.float32))


def calibrate(families: Sequence[Family], background: NonMembers) -> list[Family]:
    """Calibrate families against non-members, and return them sorted by name."""
    profiles = calibrate_profiles([one for one in families if one.profile], background)
    others = _calibrate_chains([one for one in families if not one.profile], background)
    return sorted(profiles + others, key=lambda family: family.name)


def _calibrate_chains(families: Sequence[Family], background: NonMembers) -> list[Family]:
    if not families:
        return []
    families = sorted(families, key=lambda family: family.name)
    packed = PackedFamilies.of(families)
    sequences = background.sequences
    best = PssmScanner(packed.scores, packed.column_bounds, UNKNOWN_SCORE).best(sequences).score
    on_tiles = prefilter_kernel(packed.screen_scores, packed.screen_bounds).best(sequences)
    allowance = UNITS_PER_BIT * length_bits(sequences.lengths)
    scorer = ChainScorer(packed)

    calibrated = []
    for index, family in enumerate(families):
        bits = _chain_bits(scorer, index, sequences)
        outside = bits < SETTINGS.relative_bits
        own = best[outside, packed.block_bounds[index] : packed.block_bounds[index + 1]]
        values = np.percentile(own, SETTINGS.percentile, axis=0, method="lower")
        members = EncodedSequences.of([member.residues for member in family.members])
        blocks = tuple(
            replace(block, calibration=_calibration(block, int(value), members))
            for block, value in zip(family.blocks, values, strict=True)
        )
        threshold = np.quantile(
            (on_tiles[:, index] - allowance)[outside], 1 - SETTINGS.prefilter_pass
        )
        doublings = max(0, np.log2(sum(b.width for b in blocks) / SETTINGS.usual_columns))
        threshold += UNITS_PER_BIT * SETTINGS.doubling_bits * doublings
        tiles = PrefilterColumns(family.screen.scores, round(float(threshold), 1))
        tail = _tail(bits[outside])
        family = replace(family, blocks=blocks, screen=tiles, background=background.name)
        calibrated.append(replace(family, tail=tail, group_tail=_group_tail(tail)))
    return calibrated


def _calibration(block: Block, value: int, members: EncodedSequences) -> Calibration:
    distribution = score_distribution(block.scores, PROTEIN_FREQUENCIES)
    if value == NO_SCORE:  # The block is wider than the non-members are long.
        value = distribution.lowest + len(distribution.probabilities) - 1
    scale = CalibrationScale.of(block.scores, np.array([0, block.width]), np.array([value]))
    # Past the best possible score the chance stays that of the best, for the sake of interpolation.
    chance = np.maximum(
        distribution.at_least(scale.least_raw(CHANCE_KNOTS)), distribution.probabilities[-1]
    )
    raw = _segment_scores(block, members)
    strength = np.median(scale.calibrated(raw, np.zeros_like(raw))) if len(raw) else 0
    log_chance = np.log10(np.maximum(chance, 1e-300)).round(3) + 0.0
    return Calibration(value, round(float(strength)), log_chance.astype(np.float32))


def _segment_scores(block: Block, members: EncodedSequences) -> Ints:
    columns = np.arange(block.width)
    segments = residues_at(members, block.offsets[:, None] + columns)[block.offsets != ABSENT]
    known = block.scores[columns, np.minimum(segments, len(PROTEIN) - 1)]
    raw: Ints = np.where(segments == PROTEIN.unknown, UNKNOWN_SCORE, known).sum(axis=1)
    return raw


def _chain_bits(scorer: ChainScorer, family: int, sequences: EncodedSequences) -> Floats:
    """Score each sequence's best domain, less what its length adds, down to `least_bits`."""
    allowance = length_bits(sequences.lengths)
    stretches = Stretches(
        np.full(len(sequences), family), sequences.bounds[:-1], sequences.bounds[1:]
    )
    found = scorer.best_domains(sequences.codes, stretches, allowance + SETTINGS.least_bits)
    bits: Floats = np.full(len(sequences), SETTINGS.least_bits)
    bits[found.stretches] = found.bits - allowance[found.stretches]
    return np.maximum(bits, SETTINGS.least_bits)


def _group_tail(tail: Tail) -> Tail:
    return Tail(
        float(max(tail.location, SETTINGS.lowest_group_location)),
        float(min(tail.slope, SETTINGS.steepest_group_slope)),
    )


def _tail(bits: Floats) -> Tail:
    """Fit an exponential tail to the best of these scores."""
    ranked = -np.sort(-bits)
    scored = int(np.count_nonzero(ranked > SETTINGS.least_bits))
    count = max(1, min(round(SETTINGS.tail * len(bits)), scored))
    excess = np.minimum(ranked[:count] - ranked[count], SETTINGS.largest_excess).mean()
    slope = np.clip(excess * np.log(2), 0.5, 1.5) ** -SETTINGS.own_slope
    location = ranked[count] + np.log2(count / len(bits)) / slope - SETTINGS.prefiltered_bits
    return Tail(round(float(location), 2), round(float(slope), 3))
