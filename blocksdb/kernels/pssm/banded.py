"""The extension of matches: a quick alignment with gaps, in a narrow band around each.

A match is a family's column beside a query's residue, where a seed or the tiles saw a likeness.
The blocks around it are aligned locally on the 32 nearest diagonals. Between two blocks the
alignment may change its diagonal, at a cost. A residue scores less if its letter is common nearby,
so that a biased composition does not pass for descent. Unknown residues and those beyond the
query's ends score 0, and scores stop at 255.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Flags, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

from .tile_alignment import CEILING

NEARBY = 128
"""So many residues around each one make up its composition."""
FINE = 16
"""The logarithms that correct for composition have so many units to one of a score."""

_BAND = np.arange(-16, 16)


class ColumnMatches(NamedTuple):
    """Each match puts a family's column beside a position in one of some sequences."""

    families: Ints
    sequences: Ints
    columns: Ints
    """These count through all families."""
    positions: Ints
    excess: Ints
    """A match of the tiles scored this much over its threshold, in UNITS_PER_BIT. Others have 0."""

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """Put several sets of matches end to end."""
        parts = list(parts) or [cls._make(np.zeros((len(cls._fields), 0), np.int64))]
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def among(self, indices: Ints) -> "ColumnMatches":
        """Renumber the sequences, which were selected from some others by these indices."""
        return self._replace(sequences=indices[self.sequences])

    def select(self, wanted: Ints | Flags) -> "ColumnMatches":
        """Copy the matches that have these indices or flags."""
        return ColumnMatches._make(part[wanted] for part in self)


class ExtensionParameters(NamedTuple):
    """The parameters hold the families' blocks, as `PackedFamilies` has them, and the costs."""

    scores: NDArray[np.int8]
    block_bounds: NDArray[np.int64]
    column_bounds: NDArray[np.int64]
    places: NDArray[np.int64]
    """Each block starts so far from its family's first, if all lie at their likeliest distances."""
    count_logs: NDArray[np.int16]
    """A residue loses this by its letter and that letter's count nearby: (20, NEARBY + 1)."""
    size_logs: NDArray[np.int16]
    """It gains this by the number of residues nearby, which is less near an end: (NEARBY + 1,)."""
    shift_cost: int
    """A change of diagonal costs this much."""
    reach: int
    """The blocks that come within so many columns of the match are aligned."""


def extend_matches(
    model: ExtensionParameters,
    sequences: EncodedSequences,
    matches: ColumnMatches,
    path: str | None = None,
) -> Ints:
    """Return each match's score. It is faster if the matches of one family are together."""
    path = path or active_path()
    scores = np.empty(len(matches.families), np.int64)
    if path != "numpy":
        given = tuple(np.ascontiguousarray(part, np.int64) for part in matches[:4])
        asked = (sequences.codes, sequences.bounds, given)
        native.extend_matches(path == "avx2", model, *asked, scores)
        return scores

    each = np.split(sequences.codes, sequences.bounds[1:-1])
    corrections = np.concatenate([*(_corrections(model, codes) for codes in each), [0]])
    for family in set(matches.families.tolist()):
        own = matches.families == family
        scores[own] = _extend_plainly(model, sequences, corrections, matches.select(own))
    return scores


def diagonals_of(
    block_bounds: Ints, column_bounds: Ints, places: Ints, matches: ColumnMatches
) -> Ints:
    """Return each match's diagonal, which is its position less its column's place in its family."""
    blocks = np.searchsorted(column_bounds, matches.columns, "right") - 1
    blocks = blocks.clip(block_bounds[matches.families], block_bounds[matches.families + 1] - 1)
    return np.asarray(matches.positions - places[blocks] - matches.columns + column_bounds[blocks])


def _corrections(model: ExtensionParameters, codes: Codes) -> Ints:
    at, letters = np.arange(len(codes)), len(model.count_logs)
    first, end = ((at + 1 + side).clip(0, len(codes)) for side in (-NEARBY // 2, NEARBY // 2))
    before = np.cumsum(np.append(-1, codes)[:, None] == np.arange(letters + 1), axis=0)
    counts = before[end, codes] - before[first, codes]
    logs = model.size_logs[end - first] - model.count_logs[np.minimum(codes, letters - 1), counts]
    return np.where(codes < letters, (logs + FINE // 2) // FINE, 0)


def _extend_plainly(
    model: ExtensionParameters,
    sequences: EncodedSequences,
    corrections: Ints,
    matches: ColumnMatches,
) -> Ints:
    """Extend matches that are all of one family. The last correction is for beyond the ends."""
    bounds, columns = model.column_bounds, matches.columns
    blocks = range(*model.block_bounds[matches.families[0] :][:2])
    diagonals = diagonals_of(model.block_bounds, bounds, model.places, matches)
    origins, lengths = sequences.bounds[matches.sequences], sequences.lengths[matches.sequences]
    codes = np.append(sequences.codes, model.scores.shape[1])
    aligned, best = np.zeros((2, len(columns), len(_BAND)), np.int64)
    for block in blocks:
        start, end = bounds[block : block + 2]
        near = np.flatnonzero((end > columns - model.reach) & (start < columns + model.reach))
        here = aligned[near]
        here = np.maximum(here, here.max(axis=1, keepdims=True) - model.shift_cost)
        for offset, scores in enumerate(model.scores[start:end] if len(near) else ()):
            at = diagonals[near, None] + model.places[block] + offset + _BAND
            at = np.where((at >= 0) & (at < lengths[near, None]), origins[near, None] + at, -1)
            gains = (np.append(scores, 0)[codes[at]] + corrections[at]).clip(-128, 127)
            here = (here + gains).clip(0, CEILING)
            best[near] = np.maximum(best[near], here)
        aligned[near] = here
    return np.asarray(best.max(axis=1))
