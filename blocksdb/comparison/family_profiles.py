"""Families as profiles that can be compared, whatever method made their blocks.

A profile has the blocks' columns in order, with blank columns where blocks lie apart. Its columns
are equally sharp in all families, and are freed of most of their neighbourhood's composition, so
that two membrane helices do not match for being oily. A profile depends on its own family alone.
"""

import zlib
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from blocksdb.core.arrays import Codes, Flags, Floats, Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.profile_pairs import CodedProfiles
from blocksdb.parallel.threads import in_batches, on_threads
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.substitution import blosum62

from .column_states import nearest_states, state_frequencies
from .comparison_settings import SETTINGS

_CODES, _EVEN_ODDS = 256, 192
_ODDS = 2 ** ((np.arange(_CODES) - _EVEN_ODDS) / UNITS_PER_BIT)
_CHANCES = np.arange(_CODES) / _CODES
_LETTER_VALUES = np.outer(np.sqrt(SETTINGS.match_odds * PROTEIN_FREQUENCIES), _ODDS)
_VALUES = np.vstack([_LETTER_VALUES, _CHANCES, _CHANCES, _ODDS, _ODDS]).astype(np.float32)
"""The codes of letters and of weights stand for odds, and those of gaps for chances."""
_LOWEST_BITS = -8

_BACKGROUND = PROTEIN_FREQUENCIES.astype(np.float32)[:, None]
_WHOLE = 1 << 14
"""Running sums are of whole numbers of these, so that no family's depend on those before it."""
_FACTOR_UNITS = 1 << 12
_BATCH_COLUMNS = 8000


@dataclass(frozen=True, eq=False)
class FamilyProfiles:
    """The profiles of some families."""

    coded: CodedProfiles
    states: EncodedSequences
    """These are the same profiles in column states."""
    blank: Flags
    """This marks the columns that belong to no block."""
    checksums: Ints
    built: Flags
    """This marks the families that were not imported from a profile HMM."""

    @classmethod
    def of(cls, packed: PackedFamilies, families: Ints | None = None, threads: int = 1) -> Self:
        """Make the profiles of the families at these indices, or of all."""
        sizes = np.diff(packed.family_column_bounds()).tolist()
        chosen = range(len(sizes)) if families is None else families.tolist()
        batches = in_batches(chosen, _BATCH_COLUMNS, sizes.__getitem__, _BATCH_COLUMNS)
        return cls.joined(
            *on_threads(lambda batch: _profiles(packed, np.array(batch)), batches, threads)
        )

    @classmethod
    def joined(cls, *parts: "FamilyProfiles") -> Self:
        """Lay some sets of profiles end to end."""
        bounds = bounds_of(np.concatenate([part.states.lengths for part in parts]))
        return cls(
            CodedProfiles(np.concatenate([part.coded.columns for part in parts]), _VALUES, bounds),
            EncodedSequences(np.concatenate([part.states.codes for part in parts]), bounds),
            np.concatenate([part.blank for part in parts]),
            np.concatenate([part.checksums for part in parts]),
            np.concatenate([part.built for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.checksums)

    def in_order(self, pairs: Ints) -> Flags:
        """Tell which pairs have the longer profile first. A tie goes by their content."""
        keys = self.coded.lengths(pairs) << 32 | self.checksums[pairs]
        ordered: Flags = keys[:, 0] >= keys[:, 1]
        return ordered

    def family_columns(self, index: int) -> Ints:
        """Return the family's column, from 0, for each of a profile's, or -1 for a blank one."""
        blank = self.blank[self.coded.bounds[index] : self.coded.bounds[index + 1]]
        return np.where(blank, -1, np.cumsum(~blank) - 1)


class _Junctions(NamedTuple):
    """What lies before each block."""

    spacers: Ints
    """So many blank columns do."""
    varying: Floats
    """The distance is not its commonest with this chance."""
    ranges: Ints
    """The longest and the shortest distance differ by so much."""


def _profiles(packed: PackedFamilies, families: Ints) -> FamilyProfiles:
    counts = packed.block_bounds[families + 1] - packed.block_bounds[families]
    blocks = spread(packed.block_bounds[families], counts)
    widths = packed.column_bounds[blocks + 1] - packed.column_bounds[blocks]
    junctions = _junctions(packed, blocks)
    edges = bounds_of(junctions.spacers + widths)
    bounds, filled = edges[bounds_of(counts)], spread(edges[1:] - widths, widths)
    blank = np.ones(bounds[-1], bool)
    blank[filled] = False

    # Letters are the first axis, over which NumPy sums fastest.
    scores = np.zeros((len(_BACKGROUND), len(blank)), np.int8)
    scores[:, filled] = packed.scores[spread(packed.column_bounds[blocks], widths)].T
    sharpened = _equally_sharp(scores * np.float32(1 / UNITS_PER_BIT), bounds, blank)
    unmixed = _without(sharpened, _blur(sharpened))
    frequencies = _without(unmixed, _local_bias(unmixed, bounds))
    frequencies[:, blank] = _BACKGROUND

    letters, weights = _odds_codes(frequencies / _BACKGROUND), _odds_codes(_edge_weights(bounds))
    columns = np.ascontiguousarray(np.vstack([letters, _gap_codes(junctions, edges), weights]).T)
    return FamilyProfiles(
        CodedProfiles(columns, _VALUES, bounds),
        EncodedSequences(nearest_states(frequencies.T, state_frequencies()), bounds),
        blank,
        np.array([zlib.crc32(columns[start:end].data) for start, end in pairwise(bounds.tolist())]),
        ~packed.has_profile[families],
    )


def _junctions(packed: PackedFamilies, blocks: Ints) -> _Junctions:
    sizes = packed.spacing_bounds[blocks + 1] - packed.spacing_bounds[blocks]
    chances = packed.spacing[spread(packed.spacing_bounds[blocks], sizes)]
    bounds, sums = bounds_of(sizes), bounds_of(np.rint(_WHOLE * chances).astype(np.int64))
    halves = (sums[bounds[:-1]] + sums[bounds[1:]]) / 2
    medians = packed.spacing_first[blocks] + np.searchsorted(sums, halves) - 1 - bounds[:-1]
    commonest = np.maximum.reduceat(np.append(chances, 0), bounds[:-1])
    later = sizes > 0  # A family's first block has no distances.
    return _Junctions(
        medians.clip(0, SETTINGS.longest_spacer) * later,
        (1 - commonest) * later,
        packed.longest[blocks] - packed.shortest[blocks],
    )


def _gap_codes(junctions: _Junctions, edges: Ints) -> Codes:
    """Code each column's chances to open and to extend a gap, with shape (2, columns).

    Each of `edges` but the last is where a block's spacer starts.
    """
    opening = np.full(edges[-1], SETTINGS.gap_open)
    extending = np.full(edges[-1], SETTINGS.gap_extend)
    opening[edges[1:-1] - 1] += SETTINGS.junction_open * junctions.varying[1:]
    loose = np.maximum(junctions.ranges, 1)
    loose = np.maximum(loose / (loose + SETTINGS.gaps_a_range), SETTINGS.gap_extend)
    extending[spread(edges[:-1], junctions.spacers)] = np.repeat(loose, junctions.spacers)
    codes: Codes = np.rint(_CODES * np.array([opening, extending])).clip(1, _CODES - 2)
    return codes.astype(np.uint8)


def _edge_weights(bounds: Ints) -> Floats:
    """Weigh each column as an alignment's start and as its end, with shape (2, columns)."""
    sizes = np.diff(bounds)
    lengths, before = np.repeat(sizes, sizes), spread(0 * sizes, sizes)
    away = (np.array([before, lengths - 1 - before]) / lengths).astype(np.float32)
    near = np.exp(-away / SETTINGS.edge_scale) / SETTINGS.edge_scale
    weights: Floats = 1 + SETTINGS.edge_weight * (near - 1)
    return weights


def _odds_codes(odds: Floats) -> Codes:
    bits = np.log2(np.maximum(odds, 2**_LOWEST_BITS))
    codes: Codes = np.rint(UNITS_PER_BIT * bits + _EVEN_ODDS).astype(np.uint8)
    return codes


def _normalised(weights: Floats) -> Floats:
    weights /= weights.sum(axis=0)
    return weights


def _equally_sharp(bits: Floats, bounds: Ints, blank: Flags) -> Floats:
    """Turn log-odds into frequencies of which each family's hold about the same information."""
    information = (_BACKGROUND * np.exp2(bits) * bits).sum(axis=0)
    held = np.add.reduceat(np.rint(_WHOLE * information).astype(np.int64), bounds[:-1]) / _WHOLE
    columns = np.add.reduceat(~blank, bounds[:-1])
    wanted = np.maximum(SETTINGS.column_bits * columns, SETTINGS.least_total_bits)
    powers = (wanted / np.maximum(held, 1)) ** SETTINGS.power_exponent
    powers = np.minimum(powers, SETTINGS.sharpest).round(3).astype(np.float32)
    return _normalised(_BACKGROUND * np.exp2(bits * np.repeat(powers, np.diff(bounds))))


def _without(frequencies: Floats, part: Floats) -> Floats:
    return _normalised(np.maximum(frequencies - part, SETTINGS.least_share * frequencies))


def _blur(frequencies: Floats) -> Floats:
    """Return what each column owes to pseudocounts."""
    # Products of whole numbers sum exactly, in whatever order the library takes them.
    moves = np.rint(_FACTOR_UNITS * (blosum62().conditional.T - np.eye(len(frequencies))))
    moved = moves.astype(np.float32) @ np.rint(_FACTOR_UNITS * frequencies)
    blur: Floats = moved * np.float32(SETTINGS.unmixing / _FACTOR_UNITS**2)
    return blur


def _local_bias(frequencies: Floats, bounds: Ints) -> Floats:
    """Return what each column owes to its neighbourhood, which ends where its family does."""
    reach, lengths = SETTINGS.reach, np.diff(bounds)
    # A running sum may wrap around, which leaves the difference of two right.
    sums = np.zeros((len(frequencies), bounds[-1] + 1), np.int32)
    np.cumsum((_WHOLE * (frequencies - _BACKGROUND)).astype(np.int32), axis=1, out=sums[:, 1:])
    columns = np.arange(bounds[-1])
    starts = np.maximum(columns - reach, np.repeat(bounds[:-1], lengths))
    ends = np.minimum(columns + reach + 1, np.repeat(bounds[1:], lengths))
    excess = (sums.take(ends, axis=1) - sums.take(starts, axis=1)).astype(np.float32)
    bias: Floats = excess * np.float32(SETTINGS.local_share / _WHOLE / (2 * reach + 1))
    return bias
