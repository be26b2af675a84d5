"""The chain score: the sum of odds over all chains of a family's blocks in a stretch of a query.

A chain enters at one block, passes through the next ones at spaced distances and exits at a later
one. A block's odds at an offset are 2 ** score, over its mean odds under the stretch's own
composition; with chance `skip` it is not conserved and has odds of one. `scoring.chain_score` sets
the parameters and calls this kernel.

A block's diagonal is where it starts in the codes, less its place in the family. A band of
diagonals confines the chains, and the time that they take, to where a prefilter found something.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Floats, Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.simd.dispatch import active_path, native

UNPLACED = -(2**31)
"""The offset of a block that is not part of the best chain."""

_FARTHEST = 2**31 - 1

_ROW_DEPTH = 24
"""Chains this many bits below a block's best are still passed on."""


class ChainLayout(NamedTuple):
    """A layout holds the arrays of `PackedFamilies` that chains need, under the same names."""

    scores: NDArray[np.int8]
    block_bounds: NDArray[np.int64]
    column_bounds: NDArray[np.int64]
    spacing_bounds: NDArray[np.int64]
    spacing_first: NDArray[np.int64]
    spacing: NDArray[np.float32]


class ChainParameters(NamedTuple):
    """The parameters hold the families' blocks and the constants of the chain score."""

    layout: ChainLayout
    entry: NDArray[np.float32]
    """The weight of starting a chain at each block."""
    exit: NDArray[np.float32]
    """The weight of ending a chain at each block."""
    prior: NDArray[np.float32]
    """These counts are added to a stretch's composition."""
    skip: float
    """The chance that a block is not conserved."""
    prune: float
    """The odds needed to go on at any but the likeliest distance, which keeps the work sparse."""
    unknown_score: int
    overhang_score: int
    overhangs: NDArray[np.int64]
    """So many of each family's columns may hang over either end, each for `overhang_score`."""
    places: NDArray[np.int64]
    """Each block starts so far from its family's first, if all lie at their likeliest distances."""


class Stretches(NamedTuple):
    """Each stretch is one family to score in `codes[start:end]`.

    Scoring is faster if the stretches of one family are next to each other.
    """

    families: Ints
    starts: Ints
    ends: Ints


class Bands(NamedTuple):
    """In each stretch, a block may lie on the diagonals from `lowest` to `highest`, inclusive."""

    lowest: Ints
    highest: Ints

    @classmethod
    def unlimited(cls, count: int) -> Self:
        """Make so many bands that hold every diagonal."""
        return cls(np.full(count, -_FARTHEST), np.full(count, _FARTHEST))


class ChainScores(NamedTuple):
    """The scores of some stretches, with the best chain in each."""

    bits: Floats
    """The log2 of each stretch's sum of odds."""
    bounds: Ints
    """These cut `offsets` and `raw` into stretches, with an item for each block of the family."""
    offsets: Ints
    """Each block's offset from the stretch's start, or UNPLACED if it adds nothing to the chain."""
    raw: Ints
    """Each placed block's PSSM score at its offset."""


def score_chains(
    chains: ChainParameters,
    codes: Codes,
    stretches: Stretches,
    trace_from: Floats,
    path: str | None = None,
    *,
    bands: Bands | None = None,
) -> ChainScores:
    """Score each stretch, and trace its best chain where the bits reach its `trace_from`."""
    path, bands = path or active_path(), bands or Bands.unlimited(len(trace_from))
    bounds = bounds_of(np.diff(chains.layout.block_bounds)[stretches.families])
    offsets, raw = np.full(bounds[-1], UNPLACED, np.int32), np.zeros(bounds[-1], np.int32)
    bits = np.empty(len(stretches.families))
    if path != "numpy":
        tasks = tuple(np.ascontiguousarray(part, np.int64) for part in (*stretches, *bands))
        least = np.ascontiguousarray(trace_from, np.float64)
        native.chain_scores(path == "avx2", chains, codes, tasks, least, bits, offsets, raw)
        return ChainScores(bits, bounds, offsets, raw)

    for task, (family, start, end, low, high) in enumerate(zip(*stretches, *bands, strict=True)):
        rows = _forward(chains, family, codes[start:end], (low - start, high - start))
        exits = [row.bits + np.log2(chains.exit[row.block]) for row in rows]
        bits[task] = np.logaddexp2.reduce(np.concatenate(exits), initial=-np.inf)
        if bits[task] >= trace_from[task] and bits[task] > -np.inf:
            last = int(np.argmax([row.max(initial=-np.inf) for row in exits]))
            _trace(chains, family, rows[: last + 1], offsets[bounds[task] :], raw[bounds[task] :])
    return ChainScores(bits, bounds, offsets, raw)


class _BlockRow(NamedTuple):
    """A row holds one block's scores at each offset of a stretch."""

    block: int
    raw: Ints
    bias: float
    bits: Floats
    """The log2 of the summed odds of all chains that have the block there."""
    near: Floats
    """The bits that go on at the likeliest distance; minus infinity where none do."""
    spread: Floats
    """The bits that go on at the other distances; minus infinity where none do."""


def _forward(
    chains: ChainParameters, family: int, codes: Codes, band: tuple[int, int]
) -> list[_BlockRow]:
    layout, letters = chains.layout, len(chains.prior)
    composition = np.bincount(codes, minlength=letters)[:letters] + chains.prior
    padded = np.pad(codes, chains.overhangs[family], constant_values=letters + 1)
    rows: list[_BlockRow] = []
    for block in range(layout.block_bounds[family], layout.block_bounds[family + 1]):
        scores = layout.scores[layout.column_bounds[block] : layout.column_bounds[block + 1]]
        odds = np.exp2(scores / UNITS_PER_BIT)
        bias = float(np.log2(odds @ composition / composition.sum()).sum())
        others = np.tile([chains.unknown_score, chains.overhang_score], (len(scores), 1))
        count = max(0, len(padded) - len(scores) + 1)
        raw = np.zeros(count, np.int64)
        for shift, column in enumerate(np.hstack([scores, others])):
            raw += column[padded[shift : shift + count]]

        incoming = np.full(count, np.log2(chains.entry[block], dtype=np.float64))
        if rows:
            incoming = np.logaddexp2(incoming, _spread(chains, rows[-1], count))
        conserved = np.log2(1 - chains.skip) + raw / UNITS_PER_BIT - bias
        bits = incoming + np.logaddexp2(conserved, np.log2(chains.skip))
        diagonals = np.arange(count) - chains.overhangs[family] - chains.places[block]
        bits[(diagonals < band[0]) | (diagonals > band[1])] = -np.inf
        near = np.where(bits > bits.max(initial=-np.inf) - _ROW_DEPTH, bits, -np.inf)
        spread = np.where(bits > np.log2(chains.prune), near, -np.inf)
        rows.append(_BlockRow(block, raw, bias, bits, near, spread))
    return rows


def _spacing(layout: ChainLayout, block: int) -> tuple[int, Floats]:
    """Return the least distance from this block's start to the next one's, and the chances."""
    width = layout.column_bounds[block + 1] - layout.column_bounds[block]
    chances = layout.spacing[layout.spacing_bounds[block + 1] : layout.spacing_bounds[block + 2]]
    return int(width + layout.spacing_first[block + 1]), chances


def _spread(chains: ChainParameters, row: _BlockRow, count: int) -> Floats:
    """Return the bits that arrive at each of the next block's offsets."""
    reach, chances = _spacing(chains.layout, row.block)
    arriving = np.full(count, -np.inf)
    top = row.near.max(initial=-np.inf)
    if top > -np.inf and len(chances):
        usual = chances * (np.arange(len(chances)) == chances.argmax())
        odds = np.convolve(np.exp2(row.near - top), usual)
        odds += np.convolve(np.exp2(row.spread - top), chances - usual)
        at = np.arange(len(odds)) + reach
        inside = (at >= 0) & (at < count) & (odds > 0)
        arriving[at[inside]] = np.log2(odds[inside]) + top
    return arriving


def _trace(
    chains: ChainParameters, family: int, rows: list[_BlockRow], offsets: Ints, raw: Ints
) -> None:
    at = int(rows[-1].bits.argmax())
    for index in reversed(range(len(rows))):
        row = rows[index]
        if row.raw[at] / UNITS_PER_BIT > row.bias:
            offsets[index], raw[index] = at - chains.overhangs[family], row.raw[at]
        if index == 0:
            return
        before = rows[index - 1]
        reach, chances = _spacing(chains.layout, before.block)
        origins = at - reach - np.arange(len(chances))[::-1]
        possible = (origins >= 0) & (origins < len(before.bits)) & (chances[::-1] > 0)
        origins = origins[possible]
        usual = origins == at - reach - (chances.argmax() if len(chances) else 0)
        ways = np.where(usual, before.near[origins], before.spread[origins])
        ways += np.log2(chances[::-1][possible])
        if ways.max(initial=-np.inf) <= np.log2(chains.entry[row.block]):
            return
        at = int(origins[ways.argmax()])
