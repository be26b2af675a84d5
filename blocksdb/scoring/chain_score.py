"""The score of a family's best domain in a stretch of a query. Building and searching share it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Floats, Ints, bounds_of, spread
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.chain import (
    UNPLACED,
    ChainLayout,
    ChainParameters,
    Stretches,
    score_chains,
)
from blocksdb.kernels.pssm.prefilter import PrefilterKernel

from .composition import PROTEIN_FREQUENCIES, UNKNOWN_SCORE


@dataclass(frozen=True)
class ChainModel:
    """Stored calibrations hold for these values alone, so a search cannot choose others."""

    skip: float = 0.15
    """The chance that a member has not conserved a block."""
    whole: float = 0.7
    """The share of domains that start near the first block, and that end near the last."""
    prune: float = 6.0
    """Odds that a chain needs to go on at any but the likeliest distance."""
    overhang: int = 6
    overhang_score: int = -1
    """Columns that may hang over a query's end, and what each scores."""
    prior_residues: float = 100
    """Residues of background that are mixed into a query's composition."""
    margin: int = 20
    """Residues around a domain's blocks that count towards its local composition."""
    reversed_bits: float = 2
    """What a domain may score backwards, less what its length adds, before it is marked down."""
    reversed_doubt: float = 4
    """The first so many bits of that count thrice, since the reversed score is itself noisy."""
    near_cost: int = 40
    far_cost: int = 60
    """What a small and a large gap cost in the screen, in UNITS_PER_BIT."""


MODEL = ChainModel()


class TracedDomains(NamedTuple):
    """The stretches in which a domain was found, and its hits in the family's order."""

    stretches: Ints
    bits: Floats
    bounds: Ints
    """Cuts the rest into domains."""
    blocks: Ints
    starts: Ints
    ends: Ints
    """In the codes. A hit that hangs over its stretch is cut short."""
    raw: Ints


class ChainScorer:
    def __init__(self, models: PackedFamilies | ChainLayout) -> None:
        self._models = models
        self._widths = np.diff(models.column_bounds)
        counts = np.diff(models.block_bounds)
        count = np.repeat(counts, counts)
        index = spread(np.zeros_like(counts), counts)
        halves = 0.5 ** np.arange(61)

        def chance(steps: Ints) -> Floats:
            near_end = halves.take(steps + 1, mode="clip") / (1 - halves.take(count, mode="clip"))
            mixed: Floats = (1 - MODEL.whole) / count + MODEL.whole * near_end
            return mixed

        # Entries average one and exits bear the cost, so that pruning is alike in all families.
        self._chains = ChainParameters(
            ChainLayout._make(getattr(models, field) for field in ChainLayout._fields),
            entry=(chance(index) * count).astype(np.float32),
            exit=(chance(count - 1 - index) / count).astype(np.float32),
            prior=(MODEL.prior_residues * PROTEIN_FREQUENCIES).astype(np.float32),
            skip=MODEL.skip,
            prune=MODEL.prune,
            unknown_score=UNKNOWN_SCORE,
            overhang_score=MODEL.overhang_score,
            overhang=MODEL.overhang,
        )

    def best_domains(self, codes: Codes, stretches: Stretches, least_bits: Floats) -> TracedDomains:
        """Each stretch's best domain, where the stretch scores at least `least_bits`.

        A domain's bits are the lower of two: the stretch's, and its own under its own composition.
        The second keeps a low-complexity island in an ordinary protein from passing.
        """
        scored = score_chains(self._chains, codes, stretches, least_bits)
        placed = np.flatnonzero(scored.offsets != UNPLACED)
        stretch = np.searchsorted(scored.bounds, placed, side="right") - 1
        blocks = self._models.block_bounds[stretches.families[stretch]] + placed
        blocks -= scored.bounds[stretch]
        low, high = stretches.starts[stretch], stretches.ends[stretch]
        starts = low + scored.offsets[placed]
        starts, ends = np.maximum(starts, low), np.minimum(starts + self._widths[blocks], high)
        inside = (starts < ends) & (scored.raw[placed] > 0)
        starts, ends = starts[inside], ends[inside]

        found, sizes = np.unique(stretch[inside], return_counts=True)
        bounds = bounds_of(sizes)
        whole = Stretches(*(part[found] for part in stretches))
        near = Stretches(
            whole.families,
            np.maximum(starts[bounds[:-1]] - MODEL.margin, whole.starts),
            np.minimum(ends[bounds[1:] - 1] + MODEL.margin, whole.ends),
        )
        bits = scored.bits[found]
        smaller = np.flatnonzero(near.ends - near.starts < whole.ends - whole.starts)
        local = self._bits(codes, Stretches(*(part[smaller] for part in near)))
        bits[smaller] = np.minimum(bits[smaller], local)
        bits -= self._reversed_excess(codes, near)
        return TracedDomains(
            found, bits, bounds, blocks[inside], starts, ends, scored.raw[placed][inside]
        )

    def _bits(self, codes: Codes, stretches: Stretches) -> Floats:
        never = np.full(len(stretches.families), np.inf)
        return score_chains(self._chains, codes, stretches, never).bits

    def _reversed_excess(self, codes: Codes, domains: Stretches) -> Floats:
        """What a domain scores backwards beyond chance is owed to its periodicity, as in a coiled
        coil, and not to its descent."""
        sizes = domains.ends - domains.starts
        bounds = bounds_of(sizes)
        backwards = codes[
            np.repeat(domains.starts + domains.ends - 1, sizes) - spread(domains.starts, sizes)
        ]
        bits = self._bits(backwards, Stretches(domains.families, bounds[:-1], bounds[1:]))
        excess: Floats = np.maximum(bits - length_bits(sizes) - MODEL.reversed_bits, 0)
        excess += 2 * np.minimum(excess, MODEL.reversed_doubt)
        return excess


def prefilter_kernel(scores: NDArray[np.int8], bounds: Ints) -> PrefilterKernel:
    return PrefilterKernel(scores, bounds, UNKNOWN_SCORE, MODEL.near_cost, MODEL.far_cost)


def length_bits(lengths: Ints) -> Floats:
    """What a query's length adds to its chance score. Below a domain's size it adds no less."""
    bits: Floats = np.log2(np.maximum(lengths, 32))
    return bits
