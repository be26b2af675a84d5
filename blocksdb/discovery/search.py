"""Motifs one after another: run the chains, take the best, mask its sites, begin again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.parallel.threads import on_threads

from .discoveries import Finding
from .discovery_settings import FEWEST_SITES, DiscoverySettings
from .draws import Draws
from .evidence import apart, frequencies, information, probable_sites, pseudocounts
from .graph import graph_starts
from .markov import Markov, fitting_order, surprises
from .sampler import Chain, run_chain
from .search_space import SearchSpace, SiteAlignment
from .text import SequenceText


def findings(
    text: SequenceText,
    searched: SequenceText,
    background: SequenceText | None,
    settings: DiscoverySettings,
    threads: int,
) -> Iterator[Finding]:
    """For as long as there is room. They are found in `searched`, which has more masked."""
    given = background and _markov(background, settings, settings.chance.given_order)
    for number in count():
        if (widths := _widths_left(searched, settings)) is None:
            return
        own = replace(settings, widths=widths)
        markov = given or _markov(searched, own)
        land = SearchSpace(searched, markov, surprises(searched, markov, own.chance), own)
        chains = _chains(land, number, threads)
        best = max((chain.fit for chain in chains), key=lambda fit: fit.merit)
        if not math.isfinite(best.evidence) or not len(best.alignment.sites):
            return
        grown = land.with_flanks(best.alignment) if own.width_rule == "evidence" else best.alignment
        width = grown.width
        if not given:
            sites = grown.sites[grown.weights >= own.likely]
            markov = _markov(searched.without(sites // 2, width), own)
        whole = SearchSpace(text, markov, surprises(text, markov, own.chance), own)
        reported = _reported(land, whole, grown, best.evidence >= own.hopeless)
        if not len(reported.sites):
            return
        yield Finding(
            sites=reported.sites,
            probabilities=reported.weights,
            width=width,
            evidence=best.evidence,
            information=information(land, best.alignment),
            rhat=gelman_rubin([chain.trace for chain in chains]),
            agreeing=sum(_agree(best.alignment, chain.fit.alignment) for chain in chains),
        )
        text, searched = (one.without(reported.sites // 2, width) for one in (text, searched))


def _widths_left(text: SequenceText, settings: DiscoverySettings) -> tuple[int, int] | None:
    """Those at which there is room for two sites; with one in each sequence, for all."""
    low, high = settings.widths
    runs = np.sort(text.longest_runs())
    runs = runs[runs >= low]
    if settings.sites == "any" and len(runs) == 1:
        room = np.count_nonzero(text.room() >= low) > low
        return (low, max(low, min(high, int(runs[0]) // 2))) if room else None
    if len(runs) < FEWEST_SITES:
        return None
    return low, min(high, int(runs[0 if settings.sites == "one" else -FEWEST_SITES]))


def _markov(text: SequenceText, settings: DiscoverySettings, highest: int | None = None) -> Markov:
    both, order = settings.both_strands, settings.order
    if highest is None:
        letters = int(np.count_nonzero(text.known)) * (1 + both)
        highest = sum(letters >= least for least in settings.chance.own_letters)
    if order is None:
        order = fitting_order(text, both, highest, settings.chance)
    return Markov.fitted(text, order, both, settings.chance.smoothing)


def _chains(land: SearchSpace, motif: int, threads: int) -> list[Chain]:
    """The graph's words are dealt out among them; where those run out, starts are random."""
    settings = land.settings
    affordable = settings.starts * settings.start_letters // len(land.room)
    wanted = settings.chains * min(settings.starts, max(affordable, settings.fewest_starts))
    words = graph_starts(land, wanted) if settings.start == "graph" else []
    starts = [*words, *[None] * (wanted - len(words))]

    def chain(number: int) -> Chain:
        draws = Draws(settings.seed, motif, number)
        return run_chain(land, starts[number :: settings.chains], draws)

    return list(on_threads(chain, range(settings.chains), threads))


def _reported(
    land: SearchSpace, whole: SearchSpace, alignment: SiteAlignment, credible: bool
) -> SiteAlignment:
    """The likely sites in the whole text; where those are too few, the best make up the number."""
    settings, counts = land.settings, land.columns(alignment).counts
    found = probable_sites(whole, frequencies(land, counts), float(alignment.weights.sum()), 0)
    sites, weights = found.sites, _held_out(whole, found, alignment, counts)
    # A palindrome's site has half its probability on each strand.
    _, place = np.unique(sites // 2, return_inverse=True)
    chances = np.minimum(np.bincount(place, weights)[place], 1)
    order = np.lexsort((-weights.round(9), -chances.round(9)))
    if settings.sites != "any":
        order = order[np.sort(np.unique(whole.stretch_of(sites[order]), return_index=True)[1])]
    if settings.sites != "one":
        likely = int(np.count_nonzero(chances[order] >= settings.reported)) if credible else 0
        order = order[: max(likely, FEWEST_SITES)]
    order.sort()
    return SiteAlignment(sites[order], chances[order], found.width)


def _held_out(
    land: SearchSpace, found: SiteAlignment, fitted: SiteAlignment, counts: Floats
) -> Floats:
    """The found sites' probabilities, without what each gave to the matrix that finds it."""
    sites, weights, width = found
    order = np.argsort(fitted.sites, kind="stable")
    at = order.take(np.searchsorted(fitted.sites, sites, sorter=order), mode="clip")
    own = np.where(fitted.sites[at] == sites, fitted.weights[at], 0)[:, None]
    smoothed = counts + pseudocounts(land, counts[0].sum())
    seen = smoothed[np.arange(width), land.text.site_codes(sites, width)]
    odds = weights * ((1 - own / seen) / (1 - own / smoothed.sum(axis=1))).prod(axis=1)
    rivals = np.arange(len(sites)) if land.settings.sites == "any" else land.stretch_of(sites)
    none = np.maximum(1 - np.bincount(rivals, weights), 1e-300)
    return np.asarray(odds / (none + np.bincount(rivals, odds))[rivals])


def _agree(best: SiteAlignment, other: SiteAlignment) -> bool:
    """Whether half of the best alignment's sites lie half within the other's."""
    ours, theirs = _centres(best), np.sort(_centres(other))
    reach = max(best.width, other.width) / 2
    near = np.searchsorted(theirs, ours + reach, "right") > np.searchsorted(theirs, ours - reach)
    return bool(2 * near.sum() >= len(ours))


def _centres(alignment: SiteAlignment) -> Floats:
    sites: Ints = apart(*alignment)
    weights = alignment.weights[np.searchsorted(alignment.sites, sites)]
    return np.asarray(sites[weights >= weights.max(initial=0) / 3] // 2 + alignment.width / 2)


def gelman_rubin(traces: Sequence[Sequence[float]]) -> float | None:
    """Near 1 if the chains sample alike. None for one chain, or chains at rest far apart."""
    if len(traces) < 2:
        return None
    values = np.round(traces, 6)
    within, between = values.var(axis=1, ddof=1).mean(), values.mean(axis=1).var(ddof=1)
    if within < 1e-12:
        return 1.0 if between < 1e-12 else None
    return math.sqrt(1 - 1 / values.shape[1] + between / within)
