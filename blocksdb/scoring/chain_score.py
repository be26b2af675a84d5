"""The score of a family's best domain in a stretch of a query.

The kernel sums the odds of all chains of the family's blocks. This module gives it the model's
constants, and corrects its score for local composition and for periodic sequence. Calibration and
the search share it, so that the E-values which one fits hold for the other.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Floats, Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT, Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.chain import (
    UNPLACED,
    Bands,
    ChainLayout,
    ChainParameters,
    ChainScores,
    Stretches,
    score_chains,
)

from .block_places import block_places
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
    overhang_score: int = -1
    """Each column that hangs over a query's end scores this."""
    prior_residues: float = 100
    """So many residues of background are mixed into a query's composition."""
    margin: int = 20
    """So many residues around a domain's blocks count towards its local composition."""
    reversed_doubt: float = 4
    """The first so many bits past a family's `backward_bits` count thrice, as they are noisy."""
    least_gain: float = 2
    """A domain's hits must score so many bits more under the sharp PSSMs for those to be used."""
    periodic_bits: float = -2
    sure_bits: float = 30
    """A domain that scores over `periodic_bits` backwards also needs so many bits under the usual
    PSSMs for that."""
    slack: float = 5
    """The sharp PSSMs may make up for it, so a chain is traced if it falls this far short."""


MODEL = ChainModel()

_Columns = TypeVar("_Columns", Stretches, Bands)


class TracedDomains(NamedTuple):
    """The stretches in which a domain was found, and its hits in the family's order."""

    stretches: Ints
    bits: Floats
    reversal: Floats
    """Each domain scores this much backwards beyond chance, before its family's weight applies."""
    bounds: Ints
    """These cut the following arrays, which have an item for each hit, into domains."""
    blocks: Ints
    starts: Ints
    ends: Ints
    """These are positions in the codes. A hit that hangs over its stretch is cut short."""
    columns: Ints
    """Each hit's first residue lies under this column, counted through all families."""
    raw: Ints


class ChainScorer:
    """A set of families made ready to have their chains scored. Threads may share it."""

    def __init__(self, packed: PackedFamilies | ChainLayout) -> None:
        layout = ChainLayout._make(getattr(packed, field) for field in ChainLayout._fields)
        self._layout, self._widths = layout, np.diff(layout.column_bounds)
        counts = np.diff(layout.block_bounds)
        # The weights depend only on a family's number of blocks, so each number is worked out once.
        sizes, size_of = np.unique(counts, return_inverse=True)
        count, index = np.repeat(sizes, sizes), spread(np.zeros_like(sizes), sizes)
        blocks = spread(bounds_of(sizes)[size_of], counts)
        halves = 0.5 ** np.arange(61)

        def chance(steps: Ints) -> Floats:
            near_end = halves.take(steps + 1, mode="clip") / (1 - halves.take(count, mode="clip"))
            mixed: Floats = (1 - MODEL.whole) / count + MODEL.whole * near_end
            return mixed

        sharp, overhangs = layout.scores, np.full(len(counts), Family.overhang)
        self._weights = np.full(len(counts), Family.reversal_weight)
        self._allowed_backwards = np.full(len(counts), Family.backward_bits)
        self._bands = np.full(len(counts), np.nan)
        if isinstance(packed, PackedFamilies):
            sharp, overhangs = packed.sharp_scores, packed.overhangs
            self._weights, self._bands = packed.reversal_weights, packed.trace_bands
            self._allowed_backwards = packed.backward_bits
        self.places = block_places(layout)
        # Entries average one and exits bear the cost, so that pruning is alike in all families.
        self._soft = ChainParameters(
            layout,
            entry=(chance(index) * count).astype(np.float32)[blocks],
            exit=(chance(count - 1 - index) / count).astype(np.float32)[blocks],
            prior=(MODEL.prior_residues * PROTEIN_FREQUENCIES).astype(np.float32),
            skip=MODEL.skip,
            prune=MODEL.prune,
            unknown_score=UNKNOWN_SCORE,
            overhang_score=MODEL.overhang_score,
            overhangs=overhangs,
            places=self.places,
        )
        self._sharp = self._soft._replace(layout=layout._replace(scores=sharp))

    def best_domains(
        self, codes: Codes, stretches: Stretches, least_bits: Floats, bands: Bands | None = None
    ) -> TracedDomains:
        """Trace the best domain of each stretch that scores at least `least_bits`.

        A domain's bits are the lower of two: the stretch's, and its own under its own composition.
        The second keeps a low-complexity island in an ordinary protein from passing. A domain whose
        hits score clearly better under its family's sharp PSSMs is scored with those instead.
        """
        scored = score_chains(self._soft, codes, stretches, least_bits - MODEL.slack, bands=bands)
        stretch, hits = self._placed_hits(scored, stretches)
        gains = np.bincount(stretch, self._gains(codes, hits), len(least_bits))
        sharp = gains > MODEL.least_gain
        kept = (scored.bits + gains * sharp >= least_bits)[stretch]
        hits = {name: values[kept] for name, values in hits.items()}

        found, sizes = np.unique(stretch[kept], return_counts=True)
        bounds, sharp, bits = bounds_of(sizes), sharp[found], scored.bits[found]
        whole = _subset(stretches, found)
        near = Stretches(
            whole.families,
            np.maximum(hits["starts"][bounds[:-1]] - MODEL.margin, whole.starts),
            np.minimum(hits["ends"][bounds[1:] - 1] + MODEL.margin, whole.ends),
        )
        backwards = self._bits_backwards(codes, near)
        reversal = np.maximum(backwards - self._allowed_backwards[whole.families], 0)
        reversal += 2 * np.minimum(reversal, MODEL.reversed_doubt)
        penalty = self._weights[whole.families] * reversal
        # Periodic sequence gains by chance too, so it needs a sure score without the gain.
        sharp &= (backwards <= MODEL.periodic_bits) | (bits - penalty >= MODEL.sure_bits)
        smaller = ~sharp & (near.ends - near.starts < whole.ends - whole.starts)
        traced = self._around(hits, bounds, whole.families)
        local = _bits(self._soft, codes, _subset(near, smaller), _subset(traced, smaller))
        bits[smaller] = np.minimum(bits[smaller], local)
        bits[sharp] = _bits(self._sharp, codes, _subset(near, sharp), _subset(traced, sharp))
        bits -= penalty
        return TracedDomains(found, bits, reversal, bounds, **hits)

    def plain_bits(self, codes: Codes, stretches: Stretches, bands: Bands | None = None) -> Floats:
        """Score each stretch's chains once, with no trace and no correction."""
        return _bits(self._soft, codes, stretches, bands)

    def plain_hits(self, codes: Codes, stretches: Stretches) -> tuple[Ints, dict[str, Ints]]:
        """Trace each stretch's best chain, and return each hit's stretch and the hits' fields."""
        always = np.full(len(stretches.families), -np.inf)
        return self._placed_hits(score_chains(self._soft, codes, stretches, always), stretches)

    def _around(self, hits: dict[str, Ints], bounds: Ints, families: Ints) -> Bands:
        """Return the band in which each traced domain is scored again."""
        bands, widths = Bands.unlimited(len(families)), self._bands[families]
        narrow = np.flatnonzero(widths >= 0)
        origins = hits["starts"] - hits["columns"] + self._layout.column_bounds[hits["blocks"]]
        diagonals = origins - self.places[hits["blocks"]]
        bands.lowest[narrow] = np.minimum.reduceat(diagonals, bounds[:-1])[narrow] - widths[narrow]
        bands.highest[narrow] = np.maximum.reduceat(diagonals, bounds[:-1])[narrow] + widths[narrow]
        return bands

    def _placed_hits(
        self, scored: ChainScores, stretches: Stretches
    ) -> tuple[Ints, dict[str, Ints]]:
        """Return the stretch of each traced hit, and the hits' fields of `TracedDomains`."""
        placed = np.flatnonzero((scored.offsets != UNPLACED) & (scored.raw > 0))
        stretch = np.searchsorted(scored.bounds, placed, side="right") - 1
        blocks = self._layout.block_bounds[stretches.families[stretch]] + placed
        blocks -= scored.bounds[stretch]
        low, high = stretches.starts[stretch], stretches.ends[stretch]
        origins = low + scored.offsets[placed]
        starts, ends = np.maximum(origins, low), np.minimum(origins + self._widths[blocks], high)
        hits = {"blocks": blocks, "starts": starts, "ends": ends, "raw": scored.raw[placed]}
        hits["columns"] = self._layout.column_bounds[blocks] + starts - origins
        inside = starts < ends
        return stretch[inside], {name: values[inside] for name, values in hits.items()}

    def _gains(self, codes: Codes, hits: dict[str, Ints]) -> Floats:
        """Return the bits by which each hit scores better under the sharp PSSMs."""
        sizes = hits["ends"] - hits["starts"]
        if not len(sizes):
            return np.zeros(len(sizes))
        at = spread(hits["starts"], sizes)
        residues = codes[at]
        cells = (at + np.repeat(hits["columns"] - hits["starts"], sizes)) * len(PROTEIN) + residues
        gains = self._sharp.layout.scores.take(cells, mode="clip").astype(np.int32)
        gains -= self._layout.scores.take(cells, mode="clip")
        gains[residues == PROTEIN.unknown] = 0
        return np.asarray(np.add.reduceat(gains, bounds_of(sizes)[:-1]) / UNITS_PER_BIT)

    def _bits_backwards(self, codes: Codes, domains: Stretches) -> Floats:
        """Return what each domain scores backwards, beyond what its length adds.

        A high score is owed to its periodicity, as in a coiled coil, and not to its descent.
        """
        sizes = domains.ends - domains.starts
        bounds = bounds_of(sizes)
        backwards = codes[
            np.repeat(domains.starts + domains.ends - 1, sizes) - spread(domains.starts, sizes)
        ]
        bits = _bits(self._soft, backwards, Stretches(domains.families, bounds[:-1], bounds[1:]))
        return bits - length_bits(sizes)


def _subset(columns: _Columns, wanted: Ints | Flags) -> _Columns:
    return type(columns)(*(part[wanted] for part in columns))


def _bits(
    chains: ChainParameters, codes: Codes, stretches: Stretches, bands: Bands | None = None
) -> Floats:
    never = np.full(len(stretches.families), np.inf)
    return score_chains(chains, codes, stretches, never, bands=bands).bits


def length_bits(lengths: Ints) -> Floats:
    """Return the bits that a query's length adds to its chance score, but no fewer than 5."""
    bits: Floats = np.log2(np.maximum(lengths, 32))
    return bits
