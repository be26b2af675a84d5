"""The search, which finds motifs one after another.

For each motif it fits the background, runs the sampler's chains, takes the best, and masks its
sites. `discover` and the builder's Gibbs finder take as many motifs as they want.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.parallel.threads import on_threads

from .discoveries import FoundMotif
from .discovery_settings import FEWEST_SITES, DiscoverySettings
from .evidence import best_fit, information, non_overlapping, probable_sites
from .graph import graph_starts
from .markov import MarkovModel, fit_background, surprisals
from .motif_pvalue import averaged_evidence, log_pvalue
from .random_stream import RandomStream
from .sampler import SamplerChain, run_chain
from .search_space import SearchSpace, SiteAlignment
from .text import SequenceText


def find_motifs(
    text: SequenceText,
    searched: SequenceText,
    given: MarkovModel | None,
    settings: DiscoverySettings,
    threads: int,
) -> Iterator[FoundMotif]:
    """Yield motifs for as long as there is room for another.

    Args:
        text: The sequences in which sites are reported.
        searched: The same sequences with any copies masked, in which the motifs are found.
        given: The background, or None to fit one to `searched`.
        settings: The options and constants.
        threads: The number of threads that the chains are spread over.
    """
    by_evidence = settings.width_rule == "evidence"
    for number in count():
        if (widths := _widths_left(searched, settings)) is None:
            return
        current = replace(settings, widths=widths)
        markov = given or fit_background(searched, current)
        space = SearchSpace(searched, markov, surprisals(searched, markov, current.markov), current)
        chains = _chains(space, number, threads)
        best = best_fit(chain.fit for chain in chains)
        if not math.isfinite(best.evidence) or not len(best.alignment.sites):
            return
        grown = space.with_flanks(best.alignment) if by_evidence else best.alignment
        if not given:
            sites = grown.sites[grown.weights >= current.likely]
            markov = fit_background(searched.without(sites // 2, grown.width), current)
        whole = SearchSpace(text, markov, surprisals(text, markov, current.markov), current)
        averaged = averaged_evidence(space, best)
        credible = best.evidence >= current.noise_evidence or averaged >= 0
        reported = _reported(space, whole, grown, credible)
        if not len(reported.sites):
            return
        yield FoundMotif(
            sites=reported.sites,
            probabilities=reported.weights,
            width=grown.width,
            evidence=best.evidence,
            log_pvalue=log_pvalue(space, best, averaged),
            information=information(space, best.alignment),
            rhat=gelman_rubin([chain.trace for chain in chains]),
            agreeing=sum(_agree(best.alignment, chain.fit.alignment) for chain in chains),
        )
        text, searched = (one.without(reported.sites // 2, grown.width) for one in (text, searched))


def _widths_left(text: SequenceText, settings: DiscoverySettings) -> tuple[int, int] | None:
    """Return the range of widths with room for two sites, or None if there is none.

    If each sequence must have a site, there must be room in all that can hold the narrowest.
    """
    low, high = settings.widths
    runs = np.sort(text.longest_runs())
    runs = runs[runs >= low]
    if settings.sites == "any" and len(runs) == 1:
        room = np.count_nonzero(text.room() >= low) > low
        return (low, max(low, min(high, int(runs[0]) // 2))) if room else None
    if len(runs) < FEWEST_SITES:
        return None
    return low, min(high, int(runs[0 if settings.sites == "one" else -FEWEST_SITES]))


def _chains(space: SearchSpace, motif: int, threads: int) -> list[SamplerChain]:
    """Run the chains, dealing the graph's words out among them and then random starts."""
    settings = space.settings
    affordable = settings.starts * settings.start_letters // len(space.room)
    wanted = settings.chains * min(settings.starts, max(affordable, settings.fewest_starts))
    words = graph_starts(space, wanted) if settings.start == "graph" else []
    starts = [*words, *[None] * (wanted - len(words))]

    def chain(number: int) -> SamplerChain:
        rng = RandomStream(settings.seed, motif, number)
        return run_chain(space, starts[number :: settings.chains], rng)

    return list(on_threads(chain, range(settings.chains), threads))


def _reported(
    space: SearchSpace, whole: SearchSpace, alignment: SiteAlignment, credible: bool
) -> SiteAlignment:
    """Choose the likely sites in the whole text. Where those are too few, add the next best."""
    settings, counts = space.settings, space.columns(alignment).counts
    found = probable_sites(whole, space.frequencies(counts), float(alignment.weights.sum()), 0)
    sites, weights = found.sites, _held_out(whole, found, alignment, counts)
    # A palindrome's site has half its probability on each strand.
    _, place = np.unique(sites // 2, return_inverse=True)
    chances = np.minimum(np.bincount(place, weights)[place], 1)
    order = np.lexsort((-weights.round(9), -chances.round(9)))
    if settings.sites != "any":
        order = order[np.sort(np.unique(whole.region_of(sites[order]), return_index=True)[1])]
    if settings.sites != "one":
        likely = int(np.count_nonzero(chances[order] >= settings.reported)) if credible else 0
        order = order[: max(likely, FEWEST_SITES)]
    order.sort()
    return SiteAlignment(sites[order], chances[order], found.width)


def _held_out(
    space: SearchSpace, found: SiteAlignment, fitted: SiteAlignment, counts: Floats
) -> Floats:
    """Recompute the found sites' probabilities without what each gave to the matrix."""
    sites, weights, width = found
    order = np.argsort(fitted.sites, kind="stable")
    at = order.take(np.searchsorted(fitted.sites, sites, sorter=order), mode="clip")
    own = np.where(fitted.sites[at] == sites, fitted.weights[at], 0)[:, None]
    smoothed = counts + space.pseudocounts(counts[0].sum())
    seen = smoothed[np.arange(width), space.text.site_codes(sites, width)]
    odds = weights * ((1 - own / seen) / (1 - own / smoothed.sum(axis=1))).prod(axis=1)
    rivals = np.arange(len(sites)) if space.settings.sites == "any" else space.region_of(sites)
    none = np.maximum(1 - np.bincount(rivals, weights), 1e-300)
    return np.asarray(odds / (none + np.bincount(rivals, odds))[rivals])


def _agree(best: SiteAlignment, other: SiteAlignment) -> bool:
    """Say whether half of the best alignment's sites lie half within the other's."""
    ours, theirs = _centres(best), np.sort(_centres(other))
    reach = max(best.width, other.width) / 2
    near = np.searchsorted(theirs, ours + reach, "right") > np.searchsorted(theirs, ours - reach)
    return bool(2 * near.sum() >= len(ours))


def _centres(alignment: SiteAlignment) -> Floats:
    """Return the middle positions of the alignment's more probable sites."""
    sites = non_overlapping(*alignment)
    weights = alignment.weights[np.searchsorted(alignment.sites, sites)]
    return np.asarray(sites[weights >= weights.max(initial=0) / 3] // 2 + alignment.width / 2)


def gelman_rubin(traces: Sequence[Sequence[float]]) -> float | None:
    """Compute Gelman and Rubin's R-hat, which is near 1 if the chains sample alike.

    It is None for one chain, and for chains that are at rest far apart.
    """
    if len(traces) < 2:
        return None
    values = np.round(traces, 6)
    within, between = values.var(axis=1, ddof=1).mean(), values.mean(axis=1).var(ddof=1)
    if within < 1e-12:
        return 1.0 if between < 1e-12 else None
    return math.sqrt(1 - 1 / values.shape[1] + between / within)
