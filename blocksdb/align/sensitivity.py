"""The chance that seeds hit a region whose positions each match with one probability."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints
from blocksdb.core.errors import InputError, warn

from .spaced_seeds import Seeds, parse_seeds


class Sensitivity(NamedTuple):
    seeds: tuple[str, ...]
    sensitivity: float
    method: str
    """`exact` or `simulated`."""
    standard_error: float | None


@dataclass(frozen=True)
class Effort:
    states: int = 1_000_000
    steps: int = 500_000_000
    """The answer is exact up to this many states, and states times positions."""
    positions: int = 256_000_000
    """In all the simulated regions together."""
    longest: int = 10_000
    """Positions in a region."""


EFFORT = Effort()


@dataclass(frozen=True)
class Regions:
    length: int = 64
    identity: float = 0.7
    effort: Effort = EFFORT

    def __post_init__(self) -> None:
        if not 1 <= self.length <= self.effort.longest:
            raise InputError(f"--length is 1 to {self.effort.longest:,}, not {self.length}")
        if not 0 <= self.identity <= 1:
            raise InputError(f"--identity is a share from 0 to 1, such as 0.7, not {self.identity}")

    def sensitivity(self, seeds: Sequence[str]) -> Sensitivity:
        exact = self.exactly(seeds)
        if exact is not None:
            return Sensitivity(tuple(seeds), exact, "exact", None)
        share = self.simulated(seeds)
        error = sqrt(share * (1 - share) / (64 * self._sample.shape[1]))
        return Sensitivity(tuple(seeds), share, "simulated", error)

    def exactly(self, seeds: Sequence[str]) -> float | None:
        """None if that takes too many states."""
        most = min(self.effort.states, self.effort.steps // self.length)
        moves = _automaton([seed for seed in seeds if len(seed) <= self.length], most)
        if moves is None:
            return None
        # Of each state, the chance of a hit in the positions that remain; the last state is a hit.
        chance = np.r_[np.zeros(moves.shape[1]), 1]
        for _ in range(self.length):
            chance[:-1] = (1 - self.identity) * chance[moves[0]] + self.identity * chance[moves[1]]
        return float(chance[0])

    def simulated(self, seeds: Sequence[str]) -> float:
        """Always on the same regions, so that sets compare more finely than the error suggests."""
        hit = np.zeros(self._sample.shape[1], np.uint64)
        for seed in seeds:
            if (starts := self.length - len(seed) + 1) > 0:
                rows = (self._sample[at : at + starts] for at, x in enumerate(seed) if x == "1")
                hit |= np.bitwise_or.reduce(reduce(np.bitwise_and, rows))
        return int(np.bitwise_count(hit).sum()) / (64 * len(hit))

    @cached_property
    def _sample(self) -> NDArray[np.uint64]:
        """A row for each position, and in it a bit for each region."""
        words = -(-self.effort.positions // (64 * self.length))
        bits = np.random.PCG64(0)
        sample = np.zeros((self.length, words), np.uint64)
        if self.identity == 1:
            return ~sample
        # Random bits joined by the identity's binary digits, last first, are set with its chance.
        digits = f"{int(self.identity * 2**24):024b}"[::-1]
        for row in sample:
            for digit in digits:
                (np.bitwise_or if digit == "1" else np.bitwise_and)(
                    row, bits.random_raw(words), row
                )
        return sample


def seed_sensitivity(seeds: Seeds, length: int = 64, identity: float = 0.7) -> Sensitivity:
    """The chance that at least one of the seeds hits.

    >>> round(seed_sensitivity("11111111111").sensitivity, 6)
    0.300196
    """
    found = Regions(length, identity).sensitivity(parse_seeds(seeds))
    if found.standard_error is not None:
        warn(
            "these seeds have too many states for the exact sensitivity; it is estimated by "
            f"simulation, with a standard error of {found.standard_error:.2g}"
        )
    return found


def _automaton(seeds: Sequence[str], most: int) -> Ints | None:
    """Each state's successor after a mismatch and after a match; -1 is a hit.

    A state is what matters of the suffix read so far: a bit for each seed's prefix that fits it.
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
