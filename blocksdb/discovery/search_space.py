"""The space in which one motif is searched: the text, its background and its windows of each width.

`search` makes one for each motif, and the chains share it. It also counts the columns of an
alignment of sites, and moves their ends.
"""

import math
from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import reverse_complement
from blocksdb.core.arrays import Floats, Ints, spread
from blocksdb.kernels.pssm.gibbs_sweep import MOST_SITES, SiteRegions, SiteWindows, words_of

from .dirichlet import ColumnPrior, PalindromePrior, log_width_chances
from .discovery_settings import FEWEST_SITES, DiscoverySettings, MotifPriorSettings, Widths
from .markov import MarkovModel
from .text import SequenceText

_CACHED_WINDOWS = 1 << 24
_FEWEST_REGIONS = 8


class SiteAlignment(NamedTuple):
    """An alignment holds sites of one width, each with its probability as its weight."""

    sites: Ints
    """A site is twice its position in the text, plus 1 on the reverse strand."""
    weights: Floats
    width: int

    @classmethod
    def certain(cls, sites: Ints, width: int) -> "SiteAlignment":
        """Make an alignment in which every site has the probability 1."""
        return cls(sites, np.ones(len(sites)), width)


class ColumnCounts(NamedTuple):
    """The counts describe the columns of an alignment, with each site at its weight.

    Attributes:
        counts: The letters in each column, with the shape (columns, letters).
        surprisal: Minus the log of the background's probability of each column's letters.
        missing: The sites that have no letter in each column.
    """

    counts: Floats
    surprisal: Floats
    missing: Floats


class SearchSpace:
    """A search space holds a text with all that the sampler needs to weigh its windows.

    The sampler redraws the sites of one region at a time. A region is a whole sequence, or a part
    of one if a sequence may have any number of sites.

    Attributes:
        surprisals: Minus the log of each letter's probability in the background.
        room: The number of known letters in a row from each position on.
        bounds: Where each region starts, and then where the last one ends.
        most_sites: The most sites in one region.
        fewest_sites: The number of sites that a motif is held to while it is weak.
    """

    def __init__(
        self,
        text: SequenceText,
        markov: MarkovModel,
        surprisals: Floats,
        settings: DiscoverySettings,
    ) -> None:
        self.text, self.markov, self.settings = text, markov, settings
        self.surprisals, self.room = surprisals, text.room()
        self._set_prior(settings.prior)
        self.most_sites = MOST_SITES if settings.sites == "any" else 1
        self.bounds = self._cut() if settings.sites == "any" else text.bounds
        share, most = settings.weak_occupancy
        usable = np.add.reduceat(self.room >= settings.widths[0], text.bounds[:-1])
        self.fewest_sites = max(min(share * np.count_nonzero(usable), most), FEWEST_SITES)
        self._words = words_of(text.codes, text.letters)
        self._summed = np.pad(surprisals.cumsum(), (1, 0))
        self._of_width = lru_cache(max(_CACHED_WINDOWS // len(surprisals), 2))(self._measure)

    def _set_prior(self, prior: MotifPriorSettings) -> None:
        self.settings = replace(self.settings, prior=prior)
        kind = PalindromePrior if prior.palindromic else ColumnPrior
        self.prior = kind(self.markov.composition, prior)
        self.width_prior = log_width_chances(self.settings.widths, prior)

    def with_prior(self, prior: MotifPriorSettings) -> "SearchSpace":
        """Return the same text and background under other priors on the motif."""
        other = copy(self)
        other._set_prior(prior)
        return other

    def _cut(self) -> Ints:
        """Cut the sequences into regions, and return their bounds.

        So a long sequence can have many sites, and a lone one has other regions to learn from.
        """
        sizes, settings = np.diff(self.text.bounds), self.settings
        longest = min(settings.region_length, len(self.room) // _FEWEST_REGIONS)
        parts = -(-sizes // max(longest, 2 * settings.widths[1]))
        owner = np.repeat(np.arange(len(sizes)), parts)
        offsets = spread(np.zeros_like(parts), parts) * sizes[owner] // parts[owner]
        return np.append(self.text.bounds[owner] + offsets, len(self.room))

    def _measure(self, width: int) -> tuple[SiteWindows, Ints]:
        fits, both = self.room >= width, self.settings.both_strands
        logs = np.zeros(len(fits))
        logs[: max(len(fits) - width + 1, 0)] = self._summed[width:] - self._summed[:-width]
        windows = SiteWindows(self._words, np.exp(logs) * fits, self.text.letters, width, both)
        return windows, np.add.reduceat(fits, self.bounds[:-1], dtype=np.int64) * (1 + both)

    def windows(self, width: int) -> SiteWindows:
        """Return the windows of a width, as the kernel takes them."""
        return self._of_width(width)[0]

    def places(self, width: int) -> Ints:
        """Count each region's windows of a width, on all strands."""
        return self._of_width(width)[1]

    def region_of(self, sites: Ints) -> Ints:
        """Return the index of each site's region."""
        return np.searchsorted(self.bounds, sites // 2, "right") - 1

    def regions(self, width: int, expected: float) -> SiteRegions:
        """Return the regions, with the prior that expects so many sites in all."""
        places = self.places(width)
        if self.settings.sites == "any":
            rate = (expected + 1) / max(places.sum(), 1)
            return SiteRegions(self.bounds, np.full(len(places), rate), 1)
        rates = 1 / np.maximum(places, 1)
        if self.settings.sites == "one":
            return SiteRegions(self.bounds, rates, 0)
        with_site, without = self.settings.prior.occupancy
        odds = (expected + with_site) / (max(np.count_nonzero(places) - expected, 0) + without)
        return SiteRegions(self.bounds, odds * rates, 1)

    def columns(self, alignment: SiteAlignment, margin: int = 0) -> ColumnCounts:
        """Count the alignment's columns, and `margin` more on either side."""
        sites, weights, width = alignment
        size, offsets = self.text.letters, np.arange(-margin, width + margin)
        at, reverse = sites[:, None] // 2 + offsets, np.flatnonzero(sites % 2)
        # The text ends with an unknown letter, which wrapping puts before its start too.
        codes = self.text.codes.take(at, mode="wrap")
        codes[reverse], at[reverse] = reverse_complement(codes[reverse]), at[reverse, ::-1]
        cells = (codes + np.arange(len(offsets)) * (size + 1)).ravel()
        counts = np.bincount(cells, np.repeat(weights, len(offsets)), len(offsets) * (size + 1))
        table = counts.reshape(-1, size + 1).astype(float)
        surprisal = (self.surprisals.take(at, mode="wrap") * weights[:, None]).sum(axis=0)
        return ColumnCounts(table[:, :size], surprisal, table[:, size])

    def pseudocounts(self, sites: float) -> Floats:
        """Return the sampler's pseudocounts, which follow the background and sum to sqrt(sites)."""
        return self.markov.composition * math.sqrt(max(sites, 1))

    def frequencies(self, counts: Floats) -> Floats:
        """Compute Lawrence's q: the frequencies with pseudocounts, as (columns, letters)."""
        smoothed = counts + self.pseudocounts(counts[0].sum())
        return np.asarray(smoothed / smoothed.sum(axis=1, keepdims=True))

    def shifted(self, alignment: SiteAlignment, widths: Widths) -> SiteAlignment:
        """Move either end of all the sites together, so that they cover the best columns."""
        margin = max(self.settings.shift, widths[0] - alignment.width)
        counts, surprisal, missing = self.columns(alignment, margin)
        gains = surprisal - self.settings.overhang_cost * missing
        totals = self.prior.span_totals(counts, gains, widths)
        totals += self.width_prior[widths[0] : widths[1] + 1]
        start, wider = divmod(int(totals.round(6).argmax()), totals.shape[1])
        return self._moved(alignment, start - margin, widths[0] + wider)

    def with_flanks(self, alignment: SiteAlignment) -> SiteAlignment:
        """Grow the alignment over the conserved columns beside it.

        They count even where the background foresees them, as it does the end of a run.
        """
        margin, width = self.settings.shift, alignment.width
        counts, _, missing = self.columns(alignment, margin)
        gains = self.prior.log_chances(counts) - counts @ np.log(self.markov.composition)
        conserved = gains > self.settings.flank_gain + self.settings.overhang_cost * missing
        room = self.settings.widths[1] - width
        left = min(int(conserved[:margin][::-1].cumprod().sum()), room)
        right = min(int(conserved[margin + width :].cumprod().sum()), room - left)
        return self._moved(alignment, -left, left + width + right)

    def _moved(self, alignment: SiteAlignment, left: int, width: int) -> SiteAlignment:
        """Start the motif `left` columns later, on each site's own strand, at a new width.

        Sites that then run off a sequence or into a mask are dropped.
        """
        moves = np.where(alignment.sites % 2, alignment.width - width - left, left)
        sites = alignment.sites + 2 * moves
        fits = (sites >= 0) & (self.room.take(sites // 2, mode="clip") >= width)
        return SiteAlignment(sites[fits], alignment.weights[fits], width)
