"""The statistics of single hits, and the hypergeometric significance of a group of them.

All engines report `group_p`: the chance that a family's other blocks would rank as high and lie
as close to the anchor as the supporting hits do. `docs/methods.md` gives the formula.
"""

import math

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import CHANCE_KNOTS
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.calibrated import CalibrationScale
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.stage_counts import StageCounts

_SMALL_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(64)])

RANKED_LENGTH = 2000
"""Hits are ranked within stretches of this many residues, as they were by the BLOCKS server."""


def significant(groups: HitGroups, evalue: float, counts: StageCounts) -> HitGroups:
    """Keep the groups whose E-value is no higher than this."""
    with counts.stage("significance", len(groups)) as count:
        count.passes(groups := groups.where(groups.rows["log_evalue"] <= math.log10(evalue)))
    return groups


def group_significance(
    groups: HitGroups, allowed: Ints, lengths: Ints, family_sizes: Ints
) -> Floats:
    """Return log10 of each group's `group_p`. Its hits and `allowed` must be in order of rank."""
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
    """Return log10 of P(rank) x P(distance) for each supporting hit.

    The hit is support `number` (from 1) of a family of `family_blocks`, in a query of `length` and
    a database of `blocks`. Its `rank` is `step` past the hit before it. `allowed` is the last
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
    """Return ln of n x (n - 1) x ... with k factors, by Stirling's series.

    Every search needs this, and importing SciPy would add a sixth of a second to each.
    """

    def rest(m: Ints) -> Floats:
        """Return ln m! less its leading terms, (m + 1/2) ln(m + 1) - (m + 1)."""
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
    """The scores that a set of blocks reach by chance, and the distances allowed between them."""

    def __init__(self, packed: PackedFamilies) -> None:
        self._chance = packed.chance
        self.widths = np.diff(packed.column_bounds)
        self.scale = CalibrationScale.of(packed.scores, packed.column_bounds, packed.values)
        self._log_rates = np.log10(packed.chance_sums)
        self._sizes = np.diff(packed.block_bounds)
        self._reach = np.cumsum(packed.shortest + packed.longest + 2 * self.widths)

    def of_block(self, blocks: Ints, scores: Floats) -> Floats:
        """Return log10 of the chance that each block reaches a calibrated score at one offset."""
        knot = np.interp(scores, CHANCE_KNOTS, np.arange(len(CHANCE_KNOTS)))
        below = np.minimum(knot.astype(np.int64), len(CHANCE_KNOTS) - 2)
        low, high = self._chance[blocks, below], self._chance[blocks, below + 1]
        log_chance: Floats = low + (knot - below) * (high - low)
        return log_chance

    def hits_a_residue(self, scores: Floats) -> Floats:
        """Count the chance hits of all blocks, at one offset, that reach each calibrated score."""
        rates: Floats = 10 ** np.interp(scores, CHANCE_KNOTS, self._log_rates)
        return rates

    def score_with(self, hits_a_residue: float) -> int:
        """Return the calibrated score that so many chance hits reach at one offset."""
        return int(np.interp(-math.log10(hits_a_residue), -self._log_rates, CHANCE_KNOTS))

    def farthest(self, before: Ints | int, after: Ints | int) -> Ints:
        """Return the distance allowed between two blocks: their smallest plus their largest."""
        distance: Ints = self._reach[after] - self._reach[before] - 2 * self.widths[after]
        return distance

    def with_group_p(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Fill in the hits' ranks, and from them each domain's hypergeometric significance.

        A hit ranks below the better hits of the query's domains, and below those that chance would
        give all blocks, since most blocks were never scanned.
        """
        hits, owners = domains.hits, domains.owners
        lengths = np.minimum(frames.searched(domains.strands), RANKED_LENGTH)
        scores = self.scale.calibrated(hits["raw"], hits["block"])
        stretch = domains.starts // (RANKED_LENGTH * frames.step)
        pools = (domains.strands.numbers << 32 | stretch)[owners]
        order = np.lexsort((-scores, pools))
        place = np.arange(len(order)) - np.searchsorted(pools[order], pools[order])
        by_chance = lengths[owners] * self.hits_a_residue(scores)
        hits["rank"][order] = place + 1
        hits["rank"] += by_chance.astype(np.int64)

        by_rank = order[np.argsort(owners[order], kind="stable")]
        allowed = self._allowed(domains, by_rank[domains.bounds[:-1]], frames.step)
        ranked = HitGroups(domains.rows, hits.take(by_rank))
        domains.rows["log_p"] = group_significance(ranked, allowed[by_rank], lengths, self._sizes)
        return domains

    def _allowed(self, groups: HitGroups, anchors: Ints, step: int) -> Ints:
        """Say how far each hit might lie from its neighbour on the anchor's side."""
        hits, index = groups.hits, np.arange(len(groups.hits))
        neighbour = index + np.sign(anchors[groups.owners] - index)
        before, after = np.minimum(index, neighbour), np.maximum(index, neighbour)
        farthest = self.farthest(hits["block"][before], hits["block"][after])
        seen: Ints = (hits["start"][after] - hits["end"][before]) // step
        return np.maximum(farthest, seen)
