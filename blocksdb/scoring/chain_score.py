"""The score of a family's best domain in a stretch of a query.

The kernel sums the odds of all chains of the family's blocks. This module gives it the model's
constants, and corrects its score for local composition and for periodic sequence. Calibration and
the search share it, so that the E-values which one fits hold for the other.
"""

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
    """The constants of the chain score.

    Stored calibrations hold for these values alone, so a search cannot choose others.
    """

    skip: float = 0.15
    """A member has this chance of not having conserved a block."""
    whole: float = 0.7
    """This share of domains starts near the first block, and this share ends near the last."""
    prune: float = 6.0
    """A chain needs these odds to go on at any but the likeliest distance."""
    overhang: int = 6
    overhang_score: int = -1
    """So many columns may hang over a query's end, and each of them scores this."""
    prior_residues: float = 100
    """So many residues of background are mixed into a query's composition."""
    margin: int = 20
    """So many residues around a domain's blocks count towards its local composition."""
    reversed_bits: float = 2
    """Beyond what its length adds, a domain may score this backwards before it is marked down."""
    reversed_doubt: float = 4
    """The first so many bits of that count thrice, since the reversed score is itself noisy."""
    near_cost: int = 40
    far_cost: int = 60
    """A small and a large gap cost this much in the prefilter, in UNITS_PER_BIT."""


MODEL = ChainModel()


class TracedDomains(NamedTuple):
    """The stretches in which a domain was found, and its hits in the family's order."""

    stretches: Ints
    bits: Floats
    bounds: Ints
    """These cut the following arrays, which have an item for each hit, into domains."""
    blocks: Ints
    starts: Ints
    ends: Ints
    """These are positions in the codes. A hit that hangs over its stretch is cut short."""
    raw: Ints


class ChainScorer:
    """A set of families made ready to have their chains scored. Threads may share it."""

    def __init__(self, packed: PackedFamilies | ChainLayout) -> None:
        self._packed = packed
        self._widths = np.diff(packed.column_bounds)
        counts = np.diff(packed.block_bounds)
        count = np.repeat(counts, counts)
        index = spread(np.zeros_like(counts), counts)
        halves = 0.5 ** np.arange(61)

        def chance(steps: Ints) -> Floats:
            near_end = halves.take(steps + 1, mode="clip") / (1 - halves.take(count, mode="clip"))
            mixed: Floats = (1 - MODEL.whole) / count + MODEL.whole * near_end
            return mixed

        # Entries average one and exits bear the cost, so that pruning is alike in all families.
        self._chains = ChainParameters(
            ChainLayout._make(getattr(packed, field) for field in ChainLayout._fields),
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
        """Trace the best domain of each stretch that scores at least `least_bits`.

        A domain's bits are the lower of two: the stretch's, and its own under its own composition.
        The second keeps a low-complexity island in an ordinary protein from passing.
        """
        scored = score_chains(self._chains, codes, stretches, least_bits)
        placed = np.flatnonzero(scored.offsets != UNPLACED)
        stretch = np.searchsorted(scored.bounds, placed, side="right") - 1
        blocks = self._packed.block_bounds[stretches.families[stretch]] + placed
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
        """Return what each domain scores backwards beyond chance.

        That much is owed to its periodicity, as in a coiled coil, and not to its descent.
        """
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
    """Make families' tiles ready for the prefilter, with the model's gap costs."""
    return PrefilterKernel(scores, bounds, UNKNOWN_SCORE, MODEL.near_cost, MODEL.far_cost)


def length_bits(lengths: Ints) -> Floats:
    """Return the bits that a query's length adds to its chance score, but no fewer than 5."""
    bits: Floats = np.log2(np.maximum(lengths, 32))
    return bits
