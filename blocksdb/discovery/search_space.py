"""What one motif is searched in: the text, its background and its windows of each width."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import reverse_complement
from blocksdb.core.arrays import Floats, Ints, spread
from blocksdb.kernels.pssm.gibbs_sweep import MOST_SITES, SiteRegions, SiteWindows, words_of

from .dirichlet import ColumnPrior, log_width_chances
from .discovery_settings import FEWEST_SITES, DiscoverySettings
from .markov import Markov
from .text import SequenceText

_CACHED_WINDOWS = 1 << 24
_FEWEST_STRETCHES = 8


class SiteAlignment(NamedTuple):
    """Sites of one width, each with its probability."""

    sites: Ints
    """Twice the position, plus 1 on the reverse strand."""
    weights: Floats
    width: int

    @classmethod
    def certain(cls, sites: Ints, width: int) -> "SiteAlignment":
        return cls(sites, np.ones(len(sites)), width)


class Columns(NamedTuple):
    counts: Floats
    """(columns, letters)."""
    surprise: Floats
    """Of each column's letters in the background."""
    missing: Floats
    """The sites that have no letter there."""


class SearchSpace:
    def __init__(
        self, text: SequenceText, markov: Markov, surprises: Floats, settings: DiscoverySettings
    ) -> None:
        self.text, self.markov, self.settings = text, markov, settings
        self.surprises, self.room = surprises, text.room()
        self.prior = ColumnPrior(markov.composition, settings.prior)
        self.width_prior = log_width_chances(settings.widths, settings.prior)
        self.most = MOST_SITES if settings.sites == "any" else 1
        """Sites in a stretch."""
        self.bounds = self._cut() if settings.sites == "any" else text.bounds
        """Of the stretches."""
        share, most = settings.held
        usable = np.add.reduceat(self.room >= settings.widths[0], text.bounds[:-1])
        self.fewest_sites = max(min(share * np.count_nonzero(usable), most), FEWEST_SITES)
        """That a motif is held to while it is weak."""
        self._words = words_of(text.codes, text.letters)
        self._summed = np.pad(surprises.cumsum(), (1, 0))
        self._of_width = lru_cache(max(_CACHED_WINDOWS // len(surprises), 2))(self._measure)

    def _cut(self) -> Ints:
        """So that a long sequence can have many sites, and a lone one has others to learn from."""
        sizes, settings = np.diff(self.text.bounds), self.settings
        longest = min(settings.stretch, len(self.room) // _FEWEST_STRETCHES)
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
        return self._of_width(width)[0]

    def places(self, width: int) -> Ints:
        """For each stretch, its windows on all strands."""
        return self._of_width(width)[1]

    def stretch_of(self, sites: Ints) -> Ints:
        return np.searchsorted(self.bounds, sites // 2, "right") - 1

    def stretches(self, width: int, expected: float) -> SiteRegions:
        """With the prior that expects so many sites in all."""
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

    def columns(self, alignment: SiteAlignment, margin: int = 0) -> Columns:
        """The alignment's own, and `margin` more on either side."""
        sites, weights, width = alignment
        size, offsets = self.text.letters, np.arange(-margin, width + margin)
        at, reverse = sites[:, None] // 2 + offsets, np.flatnonzero(sites % 2)
        # The text ends with an unknown letter, which wrapping puts before its start too.
        codes = self.text.codes.take(at, mode="wrap")
        codes[reverse], at[reverse] = reverse_complement(codes[reverse]), at[reverse, ::-1]
        cells = (codes + np.arange(len(offsets)) * (size + 1)).ravel()
        counts = np.bincount(cells, np.repeat(weights, len(offsets)), len(offsets) * (size + 1))
        table = counts.reshape(-1, size + 1).astype(float)
        surprise = (self.surprises.take(at, mode="wrap") * weights[:, None]).sum(axis=0)
        return Columns(table[:, :size], surprise, table[:, size])

    def fitting(self, alignment: SiteAlignment) -> SiteAlignment:
        """Without the sites that run off a sequence or into a mask."""
        sites, weights, width = alignment
        fits = (sites >= 0) & (self.room.take(sites // 2, mode="clip") >= width)
        return SiteAlignment(sites[fits], weights[fits], width)

    def shifted(self, alignment: SiteAlignment, widths: tuple[int, int]) -> SiteAlignment:
        """With all sites moved together, at either end, to the best columns."""
        settings = self.settings
        margin = max(settings.shift, widths[0] - alignment.width)
        counts, surprise, missing = self.columns(alignment, margin)
        gains = self.prior.log_chances(counts) + surprise - settings.overhang_cost * missing
        sums = np.append(0, gains.cumsum())
        starts = np.arange(len(sums))[:, None]
        ends = starts + np.arange(widths[0], widths[1] + 1)
        totals = np.where(ends < len(sums), sums.take(ends, mode="clip") - sums[starts], -np.inf)
        totals += self.width_prior[widths[0] : widths[1] + 1]
        start, wider = divmod(int(totals.round(6).argmax()), totals.shape[1])
        return self._moved(alignment, start - margin, widths[0] + wider)

    def with_flanks(self, alignment: SiteAlignment) -> SiteAlignment:
        """Grown over the columns that are conserved, also where the background foresees them,
        as it does the end of a run."""
        margin, width = self.settings.shift, alignment.width
        counts, _, missing = self.columns(alignment, margin)
        gains = self.prior.log_chances(counts) - counts @ np.log(self.markov.composition)
        conserved = gains > self.settings.flank_gain + self.settings.overhang_cost * missing
        room = self.settings.widths[1] - width
        left = min(int(conserved[:margin][::-1].cumprod().sum()), room)
        right = min(int(conserved[margin + width :].cumprod().sum()), room - left)
        return self._moved(alignment, -left, left + width + right)

    def _moved(self, alignment: SiteAlignment, left: int, width: int) -> SiteAlignment:
        moves = np.where(alignment.sites % 2, alignment.width - width - left, left)
        return self.fitting(SiteAlignment(alignment.sites + 2 * moves, alignment.weights, width))
