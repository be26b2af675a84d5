"""The choice of the tiles on which the prefilter tries a family.

A tile is twelve consecutive columns. A few informative ones, spread along the family, stand in for
all of it in `search/prefilter/tiled.py`, which is what makes a search fast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT, Spacing
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES


@dataclass(frozen=True)
class TileSettings:
    """The constants of choosing tiles. They are stored under the name `screen`."""

    counts: tuple[int, int] = (12, 3)
    count_bits: tuple[float, float] = (180, 400)
    """A family has up to the first count of tiles if its columns hold no more than the first number
    of bits, and the second from the second on. Seeds find a richer family more easily."""
    least_gain: float = 1
    """A further tile must add so many bits."""
    contiguity_bits: float = 6
    """A tile that continues the last one's diagonal is worth so many bits more."""
    indel_weight: float = 2
    """A tile loses this many times the bits of doubt in each spacing that it spans."""
    largest_gap: float = 0.45
    """Only this share of a family may lie between two tiles, so that fragments are found."""
    free_gap: int = 100
    """In any family, so many columns may lie between two tiles."""


def tile_count(scores: NDArray[np.int8], settings: TileSettings) -> int:
    """Say how many tiles a family may have, given the PSSMs that suit its close members."""
    bits = _information(scores).sum().round(3)
    return round(float(np.interp(bits, settings.count_bits, settings.counts)))


def prefilter_tiles(
    pssms: Sequence[NDArray[np.int8]],
    spacings: Sequence[Spacing],
    most: int,
    settings: TileSettings,
) -> tuple[NDArray[np.int8], NDArray[np.int32]]:
    """Choose at most so many tiles, with the blocks laid at their usual distances.

    Returns:
        The tiles' scores, and `Family.tile_columns`.
    """
    columns, doubt = _consensus_layout(pssms, spacings)
    scores = np.pad(np.concatenate(pssms), ((0, 1), (0, 0)))[columns]
    worth = sliding_window_view(_information(scores), TILE).sum(axis=1)
    worth -= settings.indel_weight * sliding_window_view(doubt[1:], TILE - 1).sum(axis=1)
    linked = settings.contiguity_bits * np.exp2(-doubt[: len(worth)])
    starts = _best_tiles(worth.round(6), linked.round(6), most, settings)
    at = (np.array(starts)[:, None] + np.arange(TILE)).ravel()
    return scores[at], columns[at].astype(np.int32)


def _information(scores: NDArray[np.int8]) -> Floats:
    bits = scores / UNITS_PER_BIT
    return np.asarray((PROTEIN_FREQUENCIES * np.exp2(bits) * bits).sum(axis=1))


def _consensus_layout(
    pssms: Sequence[NDArray[np.int8]], spacings: Sequence[Spacing]
) -> tuple[Ints, Floats]:
    """Lay out the columns with -1 between blocks, each with the bits of doubt in its place."""
    blank = np.full(2 * TILE, -1)
    parts, doubts, first = [blank[: TILE // 2]], [np.zeros(TILE // 2)], 0
    for scores, spacing in zip(pssms, spacings, strict=True):
        doubt = np.zeros(len(scores))
        if len(spacing.probabilities):
            between = blank[: max(0, spacing.first + int(spacing.probabilities.argmax()))]
            parts.append(between)
            doubts.append(np.zeros(len(between)))
            doubt[0] = -np.log2(spacing.probabilities.max())
        parts.append(first + np.arange(len(scores)))
        doubts.append(doubt)
        first += len(scores)
    return np.concatenate([*parts, parts[0]]), np.concatenate([*doubts, doubts[0]])


def _best_tiles(worth: Floats, linked: Floats, most: int, settings: TileSettings) -> list[int]:
    """Choose the tiles' starts by dynamic programming over their number and the last start."""
    at = np.arange(len(worth))
    gap = max(int(settings.largest_gap * len(worth)), settings.free_gap)
    totals = [np.where(at <= gap, worth, -np.inf)]
    origins = []
    for _ in range(1, most):
        earlier = np.pad(totals[-1], (gap + TILE, 0), constant_values=-np.inf)
        ways = sliding_window_view(earlier, gap + 1)[: len(worth)]
        apart, adjacent = ways.max(axis=1), ways[:, -1] + linked
        origins.append(at - TILE - np.where(adjacent >= apart, 0, gap - ways.argmax(axis=1)))
        totals.append(worth + np.maximum(apart, adjacent))

    finished = np.where(at >= len(worth) - 1 - gap, totals, -np.inf)
    best = finished.max(axis=1)
    net = best - settings.least_gain * np.arange(len(best))
    last = int(net.argmax())
    starts = [int(finished[last].argmax())]
    for origin in reversed(origins[:last]):
        starts.append(int(origin[starts[-1]]))
    return starts[::-1]
