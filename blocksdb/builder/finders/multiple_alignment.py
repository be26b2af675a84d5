"""The alignment finder, which takes candidates from the ungapped stretches of an alignment.

It uses the members' own alignment if they came with one, and otherwise has FAMSA make one. It also
spots strays, which are members that resemble no other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from blocksdb.builder.blocks.candidates import Candidate
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Floats, Ints
from blocksdb.core.errors import InputError
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.scoring.substitution import Substitution
from blocksdb.scoring.weights import count_letters, position_weights

from .famsa import align

FINDER = "alignment"


@dataclass(frozen=True)
class AlignmentSettings:
    """The constants of the alignment finder."""

    realign: bool = False
    """Align the members even if they came with an alignment."""
    filled: float = 0.5
    """A column needs a residue in this weighted share of the members."""
    whole_members: int = 3
    whole_share: float = 0.2
    whole_length: float = 0.75
    """A member is whole if it has this share of a length that so many members, and this share of
    them, reach."""
    whole_identity: float = 0.35
    """Columns that only whole members have are kept if they are this identical there. Otherwise
    they are unrelated domains beside the family's own."""
    indels: float = 0.15
    """A stretch ends where a larger weighted share of the members has an insertion or deletion."""
    min_width: int = 3
    stray_bits: float = 40
    stray_share: float = 0.1
    stray_density: float = 0.3
    """A stray's best match to another member scores less than all three: so many bits, this share
    of the median member's, and so many bits for each of its residues. So a family that is distant
    throughout loses nobody, and a short fragment stays."""


def aligned_columns(
    records: Sequence[Record], members: EncodedSequences, settings: AlignmentSettings
) -> Candidate:
    """Return the well-filled columns of the members' alignment, as one candidate with gaps."""
    rows = [record.aligned or "" for record in records]
    if settings.realign or not all(rows) or len(set(map(len, rows))) > 1:
        rows = align([record.residues for record in records])
    # Go a row at a time, since a large family's alignment is nearly all gaps.
    filled = [np.flatnonzero(np.frombuffer(row.encode(), np.uint8) != ord("-")) for row in rows]
    counts = np.bincount(np.concatenate(filled), minlength=len(rows[0]))
    columns = np.flatnonzero(counts >= counts.max() * settings.filled / 4)
    positions = np.array([np.searchsorted(own, columns) for own in filled])
    found = [own.take(at, mode="clip") for own, at in zip(filled, positions, strict=True)]
    gaps = np.array(found) != columns
    wide = Candidate(members, positions, gaps, FINDER)

    core = counts[columns] >= counts.max() * settings.filled
    weights = position_weights(wide.segments[:, core], len(PROTEIN))
    kept = _well_filled(wide, weights, settings)
    # Where most members are fragments, the longest show how far the family really goes.
    enough = max(settings.whole_members, math.ceil(settings.whole_share * len(rows)))
    whole = members.lengths >= settings.whole_length * np.sort(members.lengths)[-enough:][0]
    if weights @ whole < weights.sum() / 2:
        beyond = _well_filled(wide, weights * whole, settings) & ~kept
        if _identity(wide.segments[whole][:, beyond]) >= settings.whole_identity:
            kept |= beyond
    return Candidate(members, positions[:, kept], gaps[:, kept], FINDER)


def within_members(columns: Candidate, members: int) -> Candidate:
    """Cut off the columns at either end in which none of the first so many rows has a residue."""
    filled = np.flatnonzero(~columns.gaps[:members].all(axis=0))
    if not len(filled):
        raise InputError("its members share no column with the other sequences")
    return columns.columns(filled[0], filled[-1] + 1)


def ungapped_stretches(columns: Candidate, settings: AlignmentSettings) -> list[Candidate]:
    """Cut aligned columns into candidates, wherever many members have an indel."""
    weights = position_weights(columns.segments, len(PROTEIN))
    within = _within(columns)
    deleted = columns.gaps & within
    inserted = np.diff(columns.positions, axis=1) > ~columns.gaps[:, :-1]
    known = within | ~columns.gaps
    indel = (inserted & known[:, 1:] & known[:, :-1]) | (deleted[:, 1:] != deleted[:, :-1])
    cuts = np.flatnonzero(weights @ indel > settings.indels * weights.sum() + 1e-9) + 1
    runs = list(pairwise([0, *cuts, columns.width]))
    wide_enough = [(start, end) for start, end in runs if end - start >= settings.min_width]
    return [columns.columns(start, end) for start, end in wide_enough or [(0, columns.width)]]


def strays(columns: Candidate, matrix: Substitution, settings: AlignmentSettings) -> Flags:
    """Flag the members that resemble no other, in a family whose other members do."""
    count = len(columns.members)
    if count < 4:
        return np.zeros(count, bool)
    bits = np.pad(matrix.scores * matrix.bits_per_unit, (0, 1)).astype(np.float32)
    best = np.zeros(count)
    codes = columns.segments.astype(np.uint16)
    for other in range(0, count, -(-count // 50)):
        match = _best_run(bits.take(codes + codes[other] * len(bits)))
        match[other] = 0
        best = np.maximum(best, match)
        best[other] = max(best[other], match.max())
    least = min(settings.stray_bits, settings.stray_share * float(np.median(best)))
    unlike: Flags = best < np.minimum(least, settings.stray_density * columns.members.lengths)
    return unlike


def _well_filled(columns: Candidate, weights: Floats, settings: AlignmentSettings) -> Flags:
    """Flag the columns in which enough of the weighted members have a residue."""
    share = weights @ ~columns.gaps
    # A fragment says nothing of the columns that lie beyond its ends.
    spanning = np.maximum(weights @ (~columns.gaps | _within(columns)), 0.75 * share.max())
    needed = settings.filled * np.minimum(spanning, share.max() / settings.filled)
    return np.asarray(share >= needed - 1e-9)


def _identity(segments: Codes) -> float:
    """Return the share of the members' pairs of residues in these columns that are identical."""
    counts = count_letters(segments, len(PROTEIN))
    totals = counts.sum(axis=1)
    return float((counts * (counts - 1)).sum() / max((totals * (totals - 1)).sum(), 1))


def _within(columns: Candidate) -> Flags:
    """Flag the columns at which a member has residues on both sides."""
    positions: Ints = columns.positions
    return (positions > 0) & (positions < columns.members.lengths[:, None])


def _best_run(scores: Floats) -> Floats:
    """Return the best sum of consecutive scores in each row."""
    sums = np.cumsum(scores, axis=1)
    best: Floats = (sums - np.minimum(np.minimum.accumulate(sums, axis=1), 0)).max(axis=1)
    return best
