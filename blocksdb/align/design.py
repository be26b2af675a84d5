"""The design of spaced seeds, which `blocksdb seeds design` runs.

From many random starts it lowers the overlap complexity (Ilie and Ilie 2007), a quick stand-in for
sensitivity. The finalists are then compared by their sensitivity itself.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, option
from blocksdb.kernels.seeds.spaced_seeds import LONGEST_SEED, MOST_SEEDS

from .sensitivity import SensitivityLimits, SimilarRegions

Masks = NDArray[np.uint64]
"""These are seeds as numbers, in which position i is bit i."""


_ROUGH_LIMITS = SensitivityLimits(states=10_000, steps=1_000_000, positions=32_000_000)


@dataclass(frozen=True)
class DesignSettings:
    """These constants bound the search for seeds."""

    heaviest: int = 32
    """The highest weight that may be asked for."""
    stretch: float = 2.5
    """A seed is at most this many times as long as its weight."""
    starts: int = 300
    """The most starts that are tried."""
    swaps: int = 4_000_000
    """Starts are also at most this over the square of the set's 1s, as a start's cost grows so."""
    fewest_starts: int = 6
    refining: float = 0.6
    """The share of the starts that vary the lengths of the best set so far."""
    limits: SensitivityLimits = _ROUGH_LIMITS
    """These limit the work of comparing the finalists."""


SETTINGS = DesignSettings()


def design_seeds(
    weight: int, count: int = 1, length: int = 64, identity: float = 0.7, seed: int = 0
) -> tuple[str, ...]:
    """Design spaced seeds that together are sensitive to similar regions.

    Args:
        weight: The number of positions that must match under each seed, from 1 to 32.
        count: The number of seeds, from 1 to 64.
        length: The number of positions in a similar region.
        identity: The chance that a position of the region matches.
        seed: The start of the random numbers. The same arguments always give the same seeds.

    Returns:
        The seeds as masks of 1 and 0, shortest first.

    Raises:
        InputError: If an argument is out of range, or too few different seeds fit the region.

    Example:
        >>> from blocksdb.align import design_seeds
        >>> [mask.count("1") for mask in design_seeds(weight=5, count=2, length=24)]
        [5, 5]
    """
    settings = SETTINGS
    regions = SimilarRegions(length, identity, settings.limits)
    spans = _spans(weight, count, length, settings)
    draw = random.Random(seed)
    affordable = max(settings.fewest_starts, settings.swaps // (count * weight) ** 2)
    starts = min(settings.starts, affordable)
    finalists: dict[tuple[str, ...], float] = {}
    best: tuple[str, ...] = ()
    exact = True
    for start in range(starts):
        if start < starts * (1 - settings.refining):
            lengths = np.linspace(draw.choice(spans), draw.choice(spans), count).round().tolist()
        else:
            lengths = [len(own) + draw.choice((-1, 0, 0, 1)) for own in best]
        seeds = _descend(_first_seeds(weight, sorted(map(int, lengths)), spans, draw))
        if seeds not in finalists:
            value = regions.exactly(seeds) if exact else None
            exact = value is not None
            finalists[seeds] = regions.simulated(seeds) if value is None else value
            best = max(finalists, key=finalists.__getitem__)
    return best


def _spans(weight: int, count: int, length: int, settings: DesignSettings) -> range:
    """Return the lengths to try, up to one that allows enough different seeds."""
    if not 1 <= weight <= settings.heaviest:
        raise InputError(f"{option('weight')} is 1 to {settings.heaviest}, not {weight}")
    if not 1 <= count <= MOST_SEEDS:
        raise InputError(f"{option('count')} is 1 to {MOST_SEEDS}, not {count}")
    limit = 1 if weight == 1 else min(length, LONGEST_SEED)
    for longest in range(min(limit, int(weight * settings.stretch)), limit + 1):
        if comb(longest - 1, weight - 1) >= count:
            return range(weight, longest + 1)
    raise InputError(
        f"fewer than {count} different seeds of weight {weight} fit in {min(length, LONGEST_SEED)} "
        f"positions; change {option('weight')}, {option('count')} or {option('length')}"
    )


def _first_seeds(weight: int, lengths: list[int], spans: range, draw: random.Random) -> list[str]:
    """Draw random seeds, all different. Where a length has too few, another length is drawn."""
    seeds: list[str] = []
    for span in lengths:
        while True:
            span = min(max(span, spans[0]), spans[-1])
            ones = {0, span - 1, *draw.sample(range(1, span - 1), max(0, weight - 2))}
            seed = "".join("01"[place in ones] for place in range(span))
            if seed not in seeds:
                break
            span += draw.choice((-1, 1, 1)) if span < spans[-1] else -draw.randrange(len(spans))
        seeds.append(seed)
    return seeds


def _descend(seeds: list[str]) -> tuple[str, ...]:
    """Give each seed in turn its best swap of a 1 and a 0, until none has one that helps."""
    settled = at = 0
    while settled < len(seeds):
        better = _best_swap(seeds[at], seeds[:at] + seeds[at + 1 :])
        settled = settled + 1 if better == seeds[at] else 0
        seeds[at], at = better, (at + 1) % len(seeds)
    return tuple(sorted(seeds, key=lambda seed: (len(seed), seed)))


def _best_swap(seed: str, others: list[str]) -> str:
    own, rest = _masks([seed]), _masks(others)
    inner = np.uint64(1) << np.arange(1, len(seed) - 1, dtype=np.uint64)
    swapped = (own ^ inner[inner & own > 0, None] ^ inner[inner & own == 0]).ravel()
    # The seed itself comes first, and so wins a tie.
    choices = np.r_[own, swapped[(swapped[:, None] != rest).all(axis=1)]]
    complexity = _overlaps(choices, choices[:, None], len(seed), [seed])
    if others:
        complexity += _overlaps(choices, rest[None, :], len(seed), others)
    return f"{choices[complexity.argmin()]:b}"[::-1]


def _masks(seeds: Sequence[str]) -> Masks:
    return np.array([int(seed[::-1], 2) for seed in seeds], np.uint64)


def _overlaps(masks: Masks, others: Masks, span: int, shapes: Sequence[str]) -> Floats:
    """Return the overlap complexity of each mask with its row of `others`.

    That is the sum, over all shifts, of 2 ** (the number of 1s that coincide). The masks are `span`
    long, and the others as long as the seeds in `shapes`.
    """
    spans = [len(shape) for shape in shapes]
    shifts = np.arange(max(span, *spans), dtype=np.uint64)
    slid = (others[:, :, None] >> shifts[1:], others[:, :, None] << shifts[:span])
    shared = np.bitwise_count(masks[:, None, None] & np.concatenate(slid, axis=2))
    # A shift past the end of a shorter seed is none, but has added 2 ** 0.
    past = sum(len(shifts) - own for own in spans)
    total: Floats = np.ldexp(1.0, shared.astype(np.intc)).sum(axis=(1, 2)) - past
    return total
