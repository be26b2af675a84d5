"""Designing seeds by overlap complexity (Ilie and Ilie 2007), which stands in for sensitivity."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.kernels.seeds.word_index import LONGEST_SEED, MOST_SEEDS

from .sensitivity import Effort, Regions

Masks = NDArray[np.uint64]
"""Seeds as numbers: position i is bit i."""


_ROUGHLY = Effort(states=10_000, steps=1_000_000, positions=32_000_000)


@dataclass(frozen=True)
class Designing:
    heaviest: int = 32
    stretch: float = 2.5
    """A seed is at most this many times as long as its weight."""
    starts: int = 300
    swaps: int = 4_000_000
    """But at most this over the square of the set's 1s, which is how a start's cost grows."""
    fewest_starts: int = 6
    refining: float = 0.6
    """The share of the starts that vary the lengths of the best set so far."""
    effort: Effort = _ROUGHLY
    """For comparing the finalists."""


DESIGNING = Designing()


def design_seeds(
    weight: int, count: int = 1, length: int = 64, identity: float = 0.7, seed: int = 0
) -> tuple[str, ...]:
    """Seeds that together are sensitive to regions of this length and identity.

    `seed` starts the random numbers: the same arguments always give the same seeds.
    """
    settings = DESIGNING
    regions = Regions(length, identity, settings.effort)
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


def overlap_complexity(seeds: Sequence[str]) -> int:
    """Over all pairs, each seed with itself too, and all shifts: 2 to the 1s that coincide."""
    masks = _masks(seeds)
    return sum(
        int(_overlaps(masks[at : at + 1], masks[None, at:], len(seed), seeds[at:])[0])
        for at, seed in enumerate(seeds)
    )


def _spans(weight: int, count: int, length: int, settings: Designing) -> range:
    """The lengths to try: up to one that allows enough different seeds."""
    if not 1 <= weight <= settings.heaviest:
        raise InputError(f"--weight is 1 to {settings.heaviest}, not {weight}")
    if not 1 <= count <= MOST_SEEDS:
        raise InputError(f"--count is 1 to {MOST_SEEDS}, not {count}")
    limit = 1 if weight == 1 else min(length, LONGEST_SEED)
    for longest in range(min(limit, int(weight * settings.stretch)), limit + 1):
        if comb(longest - 1, weight - 1) >= count:
            return range(weight, longest + 1)
    raise InputError(
        f"fewer than {count} different seeds of weight {weight} fit in {min(length, LONGEST_SEED)} "
        "positions; change --weight, --count or --length"
    )


def _first_seeds(weight: int, lengths: list[int], spans: range, draw: random.Random) -> list[str]:
    """Random and all different. Where a length has too few seeds, another is drawn."""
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
    """Each seed in turn takes its best swap of a 1 and a 0, until none has one that helps."""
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
    """Of each mask, of length `span`, with its row of others, which are as long as `shapes`."""
    spans = [len(shape) for shape in shapes]
    shifts = np.arange(max(span, *spans), dtype=np.uint64)
    slid = (others[:, :, None] >> shifts[1:], others[:, :, None] << shifts[:span])
    shared = np.bitwise_count(masks[:, None, None] & np.concatenate(slid, axis=2))
    # A shift past the end of a shorter seed is none, but has added 2 ** 0.
    past = sum(len(shifts) - own for own in spans)
    total: Floats = np.ldexp(1.0, shared.astype(np.intc)).sum(axis=(1, 2)) - past
    return total
