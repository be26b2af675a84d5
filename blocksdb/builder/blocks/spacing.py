"""The distances between neighbouring blocks, as the members have them and as relatives may.

The chain score weighs each step from one block to the next by these smoothed distributions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import ABSENT, Block, Spacing

from .candidates import Candidate


@dataclass(frozen=True)
class SpacingSettings:
    """The constants that spread each member's distance as a spike and two Laplace distributions."""

    exact: float = 0.7
    near: float = 0.2
    """The spike and the narrow spread have these shares, and the wide one has the rest."""
    near_scale: float = 1.5
    far_scale: float = 6
    """The narrow and the wide spread shift a distance by so many residues on average."""
    reach: int = 16
    """A distance gets a chance if it is within so many residues of one that was seen."""
    longest_spread: int = 100
    """Distances farther than this from the median are left to the joining of a domain's parts."""


def spacings(
    path: Sequence[Candidate], weights: Floats, settings: SpacingSettings
) -> list[Spacing]:
    """Work out the spacing before each block of a path, given a weight for each member."""
    starts = np.maximum(path[0].starts, 0)
    first = Spacing(int(starts.min()), int(starts.max()), 0, np.zeros(0, np.float32))
    if len(path) == 1:
        return [first]
    # These arrays have the shape (blocks, members), and then (pairs of neighbours, members).
    widths = np.array([[block.width] for block in path])
    middles = np.array([block.positions[:, block.width // 2] for block in path])
    gaps = np.array([block.gaps[:, block.width // 2] for block in path])
    starts, ends = np.array([b.starts for b in path]), np.array([b.ends for b in path])
    present = np.array([block.offsets for block in path]) != ABSENT

    # Measure from middle to middle, so that an indel near a block's edge shows in the spacing.
    from_, to = middles[:-1], middles[1:]
    distances = to - from_ - (widths - widths // 2)[:-1] - widths[1:] // 2
    spans = (from_ >= gaps[:-1]) & (to < path[0].members.lengths) & (from_ < to)
    spans[~spans.any(axis=1)] = True
    has_both = present[:-1] & present[1:] & (ends[:-1] <= starts[1:])
    exact = has_both.any(axis=1, keepdims=True)
    seen = np.where(exact, starts[1:] - ends[:-1], distances.clip(0))
    counted = np.where(exact, has_both, spans)
    shortest = seen.min(axis=1, where=counted, initial=seen.max()).tolist()
    longest = seen.max(axis=1, where=counted, initial=0).tolist()
    # Blocks may overlap, as after a deletion, but neither may pass the other.
    least = 1 - np.minimum(widths[:-1], widths[1:])
    distances, result = np.maximum(distances, least), [first]
    for pair, own in enumerate(spans):
        start, chances = _smooth(distances[pair, own], weights[own], int(least[pair, 0]), settings)
        result.append(Spacing(shortest[pair], longest[pair], start, chances.astype(np.float32)))
    return result


def _smooth(
    distances: Ints, weights: Floats, least: int, settings: SpacingSettings
) -> tuple[int, Floats]:
    usual = np.abs(distances - np.sort(distances)[len(distances) // 2]) <= settings.longest_spread
    shortest = int(distances[usual].min())
    seen = np.bincount(distances[usual] - shortest, weights[usual] + 1e-9)
    first = max(shortest - settings.reach, least)
    chances = np.convolve(seen, _blur(settings))[first - (shortest - settings.reach) :]
    # Rounding keeps the last bits of a machine's arithmetic out of the content hash.
    return first, (chances / chances.sum()).round(6)


def usual_distance(block: Block) -> int:
    """Find a block's median distance from the one before it, or from the sequence's start."""
    spacing = block.spacing
    if not len(spacing.probabilities):
        starts = block.offsets[block.offsets != ABSENT]
        return int(np.median(starts)) if len(starts) else spacing.shortest
    likeliest = int(spacing.probabilities.argmax())
    if spacing.probabilities[likeliest] > 0.501:  # It is then the median too, as it mostly is.
        return spacing.first + likeliest
    chances = spacing.probabilities.cumsum()
    return spacing.first + int(chances.searchsorted(chances[-1] / 2))


@cache
def _blur(settings: SpacingSettings) -> Floats:
    """Return the chance of each shift of a distance, from `-reach` to `reach`."""
    shifts = np.abs(np.arange(-settings.reach, settings.reach + 1))
    near, far = np.exp(-shifts / settings.near_scale), np.exp(-shifts / settings.far_scale)
    blur: Floats = settings.exact * (shifts == 0) + settings.near * near / near.sum()
    blur += (1 - settings.exact - settings.near) * far / far.sum()
    return blur
