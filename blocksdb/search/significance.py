"""The hypergeometric significance of a group's supporting hits."""

import math

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import CHANCE_KNOTS
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.calibrated import CalibrationScale

from .groups import HitGroups

_SMALL_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(64)])
_AT_ONCE = 1024
"""Blocks whose chances are summed at a time, so that they stay in the cache."""


def group_significance(
    groups: HitGroups, allowed: Ints, lengths: Ints, family_sizes: Ints
) -> Floats:
    """log10 of each group's `group_p`. Here a group's hits, and `allowed`, are in order of rank."""
    number = np.arange(len(groups.hits)) - groups.bounds[groups.owners]
    support = np.flatnonzero(number)
    owners, ranks = groups.owners[support], groups.hits["rank"]
    each = log_support(
        lengths[owners],
        int(family_sizes.sum()),
        family_sizes[groups.rows["family"][owners]],
        number[support],
        ranks[support],
        ranks[support] - ranks[support - 1],
        allowed[support],
    )
    return np.bincount(owners, each, len(groups)).astype(np.float64)


def log_support(
    length: Ints,
    blocks: int,
    family_blocks: Ints,
    number: Ints,
    rank: Ints,
    step: Ints,
    allowed: Ints,
) -> Floats:
    """log10 of P(rank) x P(distance), for each supporting hit.

    It is support `number` (from 1) of a family of `family_blocks`, in a query of `length` and a
    database of `blocks`. Its `rank` is `step` past the hit before it. `allowed` is the last
    position that it might have had, less the first.
    """
    # In a tiny database, the ranks that are left can be fewer than the step or the family's share.
    total = np.maximum(length * blocks - rank, step)
    own = np.clip(length * (family_blocks - number), 1, total)
    others = total - own

    def all_others(draws: Ints) -> Floats:
        possible = np.minimum(draws, others)
        chance = _log_falling(others, possible) - _log_falling(total, possible)
        return np.where(draws > others, -np.inf, np.minimum(chance, 0))

    exactly_one = np.log(step * (own / (total - step + 1))) + all_others(step - 1)
    # Past one expected hit, "exactly one" grows rare again and would flatter poor support.
    at_least_one = np.log(np.maximum(-np.expm1(all_others(step)), 1e-300))
    by_rank = np.where(step * (own / total) > 1, at_least_one, exactly_one)
    by_distance = np.log(np.clip(allowed, 1, length) / length)
    log_p: Floats = (np.minimum(by_rank, 0) + by_distance) / math.log(10)
    return log_p


def _log_falling(n: Ints, k: Ints) -> Floats:
    """ln of n x (n - 1) x ... with k factors, by Stirling's series. SciPy is slow to import."""

    def rest(m: Ints) -> Floats:
        """ln m! less its leading terms, (m + 1/2) ln(m + 1) - (m + 1)."""
        x = m + 1.0
        exact = _SMALL_FACTORIALS[np.minimum(m, 63)] - (x - 0.5) * np.log(x) + x
        series = math.log(math.tau) / 2 + 1 / (12 * x) - 1 / (360 * x * x * x)
        either: Floats = np.where(m < 64, exact, series)
        return either

    # The leading terms are subtracted by hand, or their size would swamp the difference.
    x = n - k + 1.0
    leading: Floats = (x - 0.5) * np.log1p(k / x) + k * (np.log(n + 1.0) - 1)
    return leading + rest(n) - rest(n - k)


class BlockStatistics:
    """What the database's blocks score by chance, and how far apart they may lie."""

    def __init__(self, models: PackedFamilies) -> None:
        self._chance = models.chance
        self.widths = np.diff(models.column_bounds)
        self.scale = CalibrationScale.of(models.scores, models.column_bounds, models.values)
        # In double precision and in this order, so that the sum is the same everywhere.
        rates = sum(
            np.exp(part * math.log(10), dtype=np.float64).sum(axis=0)
            for part in np.split(models.chance, range(_AT_ONCE, len(models.chance), _AT_ONCE))
        )
        self._log_rates = np.log10(rates)
        self._reach = np.cumsum(models.shortest + models.longest + 2 * self.widths)

    def of_block(self, blocks: Ints, scores: Floats) -> Floats:
        """log10 of the chance that the block reaches this calibrated score at one offset."""
        knot = np.interp(scores, CHANCE_KNOTS, np.arange(len(CHANCE_KNOTS)))
        below = np.minimum(knot.astype(np.int64), len(CHANCE_KNOTS) - 2)
        low, high = self._chance[blocks, below], self._chance[blocks, below + 1]
        log_chance: Floats = low + (knot - below) * (high - low)
        return log_chance

    def hits_a_residue(self, scores: Floats) -> Floats:
        """Chance hits of at least these calibrated scores, among all blocks."""
        rates: Floats = 10 ** np.interp(scores, CHANCE_KNOTS, self._log_rates)
        return rates

    def score_with(self, hits_a_residue: float) -> int:
        """The inverse of `hits_a_residue`."""
        return int(np.interp(-math.log10(hits_a_residue), -self._log_rates, CHANCE_KNOTS))

    def farthest(self, before: Ints | int, after: Ints | int) -> Ints:
        """The smallest plus the largest distance, each summed over the blocks in between."""
        distance: Ints = self._reach[after] - self._reach[before] - 2 * self.widths[after]
        return distance
