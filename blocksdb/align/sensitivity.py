"""The sensitivity of seeds: the chance that they hit a similar region.

Each position of such a region matches with one probability. `blocksdb seeds sensitivity` reports
the chance, and `design` compares its finalists by it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints
from blocksdb.core.errors import InputError, option, warn
from blocksdb.kernels.seeds.spaced_seeds import SpacedSeed

from .seed_input import Seeds, parse_seeds


class Sensitivity(NamedTuple):
    """A sensitivity is the chance that at least one of some seeds hits a similar region.

    Attributes:
        seeds: The distinct seeds, as masks of 1 and 0.
        sensitivity: The chance, from 0 to 1.
        method: How the chance was found: `exact` or `simulated`.
        standard_error: The standard error of a simulated chance, or None for an exact one.
    """

    seeds: tuple[str, ...]
    sensitivity: float
    method: str
    standard_error: float | None


@dataclass(frozen=True)
class SensitivityLimits:
    """These constants limit the work of computing a sensitivity."""

    states: int = 1_000_000
    """The answer is exact if the seeds' automaton has up to this many states."""
    steps: int = 500_000_000
    """An exact answer also takes at most this many states times positions."""
    positions: int = 256_000_000
    """The number of positions in all the simulated regions together."""
    longest: int = 10_000
    """The most positions in a region."""


LIMITS = SensitivityLimits()


@dataclass(frozen=True)
class SimilarRegions:
    """Similar regions have `length` positions, each of which matches with chance `identity`."""

    length: int = 64
    identity: float = 0.7
    limits: SensitivityLimits = LIMITS

    def __post_init__(self) -> None:
        if not 1 <= self.length <= self.limits.longest:
            raise InputError(
                f"{option('length')} is 1 to {self.limits.longest:,}, not {self.length}"
            )
        if not 0 <= self.identity <= 1:
            raise InputError(
                f"{option('identity')} is a share from 0 to 1, such as 0.7, not {self.identity}"
            )

    def sensitivity(self, seeds: Sequence[str]) -> Sensitivity:
        """Find the seeds' sensitivity, exactly if the limits allow and else by simulation."""
        masks, exact = tuple(map(str, seeds)), self.exactly(seeds)
        if exact is not None:
            return Sensitivity(masks, exact, "exact", None)
        share = self.simulated(seeds)
        error = sqrt(share * (1 - share) / (64 * self._sample.shape[1]))
        return Sensitivity(masks, share, "simulated", error)

    def exactly(self, seeds: Sequence[str]) -> float | None:
        """Compute the seeds' exact sensitivity, or return None if that takes too many states."""
        most = min(self.limits.states, self.limits.steps // self.length)
        moves = _automaton([seed for seed in seeds if len(seed) <= self.length], most)
        if moves is None:
            return None
        # Each state has its chance of a hit in the positions that remain. The last state is a hit.
        chance = np.r_[np.zeros(moves.shape[1]), 1]
        for _ in range(self.length):
            chance[:-1] = (1 - self.identity) * chance[moves[0]] + self.identity * chance[moves[1]]
        return float(chance[0])

    def simulated(self, seeds: Sequence[str]) -> float:
        """Estimate the seeds' sensitivity from random regions.

        The regions are always the same, so sets of seeds compare more finely than the error
        suggests.
        """
        hit = np.zeros(self._sample.shape[1], np.uint64)
        for seed in seeds:
            if (starts := self.length - len(seed) + 1) > 0:
                rows = (self._sample[at : at + starts] for at in SpacedSeed(seed).offsets)
                hit |= np.bitwise_or.reduce(reduce(np.bitwise_and, rows))
        return int(np.bitwise_count(hit).sum()) / (64 * len(hit))

    @cached_property
    def _sample(self) -> NDArray[np.uint64]:
        """The random regions have a row for each position, and in it a bit for each region."""
        words = -(-self.limits.positions // (64 * self.length))
        bits = np.random.PCG64(0)
        sample = np.zeros((self.length, words), np.uint64)
        if self.identity == 1:
            return ~sample
        # Random bits joined by the identity's binary digits, last first, are set with its chance.
        digits = f"{int(self.identity * 2**24):024b}"[::-1]
        for row in sample:
            for digit in digits:
                combine = np.bitwise_or if digit == "1" else np.bitwise_and
                combine(row, bits.random_raw(words), row)
        return sample


def seed_sensitivity(seeds: Seeds, length: int = 64, identity: float = 0.7) -> Sensitivity:
    """Compute the chance that at least one of the seeds hits a similar region.

    Where the exact chance would take too long, it is simulated, with a `BlocksWarning`.

    Args:
        seeds: Masks such as `110101`. One text may hold several, with commas or spaces between.
        length: The number of positions in the region, from 1 to 10,000.
        identity: The chance that a position of the region matches.

    Returns:
        The chance, with the way in which it was found.

    Raises:
        InputError: If a seed is malformed, there are none or too many, or a number is out of range.

    Example:
        >>> from blocksdb.align import seed_sensitivity
        >>> round(seed_sensitivity("11111111111").sensitivity, 6)
        0.300196
    """
    found = SimilarRegions(length, identity).sensitivity(parse_seeds(seeds))
    if found.standard_error is not None:
        warn(
            "these seeds have too many states for the exact sensitivity; it is estimated by "
            f"simulation, with a standard error of {found.standard_error:.2g}"
        )
    return found


def _automaton(seeds: Sequence[str], most: int) -> Ints | None:
    """Return each state's successor after a mismatch and after a match, where -1 is a hit.

    A state is what matters of the suffix read so far: a bit for each seed's prefix that fits it.
    The result has shape (2, states), or is None if there are more than `most` states.
    """
    firsts = lasts = free = at = 0
    for seed in seeds:
        firsts |= 1 << at
        free |= sum(1 << at + place for place, mark in enumerate(seed) if mark == "0")
        at += len(seed)
        lasts |= 1 << at - 1
    states, numbers, moves = [0], {0: 0}, []
    for state in states:
        for after in (state << 1 & free, state << 1 | firsts):
            number = -1 if after & lasts else numbers.setdefault(after, len(states))
            if number == len(states):
                states.append(after)
            moves.append(number)
        if len(states) > most:
            return None
    return np.array(moves).reshape(-1, 2).T.copy()
