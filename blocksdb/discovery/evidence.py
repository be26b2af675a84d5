"""The evidence, which measures how much better a motif explains the sequences than the background.

The sampler ranks and optimises its alignments by it, and a discovery's p-value comes from it.

The evidence is a lower bound on the log of the Bayes factor, which sums over all matrices, widths
and alignments. That factor averages 1 in background sequences, so it reaches x with a chance of at
most 1 / x, however long the search. `motif_pvalue` makes a p-value of that.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, entr

from blocksdb.core.arrays import Floats, Ints
from blocksdb.kernels.pssm.gibbs_sweep import window_odds

from .discovery_settings import Widths
from .search_space import SearchSpace, SiteAlignment

_CONVERGED = 0.01
"""Optimising stops when the evidence changes by less than this."""
_DIVERGED = 1
"""It also stops when the objective falls this far below its best, as the motif is dissolving."""
_FACTOR_STEPS = 12


class MotifFit(NamedTuple):
    """A fit is an alignment of sites with its scores.

    Attributes:
        alignment: The sites and their probabilities.
        evidence: The alignment's evidence, in nats.
        objective: What fits are ranked by: the evidence, less a share of the entropy of the sites'
            places. By evidence alone, a weak motif loses to a flat matrix with a site anywhere.
    """

    alignment: SiteAlignment
    evidence: float
    objective: float


def best_fit(fits: Iterable[MotifFit]) -> MotifFit:
    """Return the fit with the highest objective, or the first of several that tie."""
    return max(fits, key=lambda fit: fit.objective)


def optimise(space: SearchSpace, alignment: SiteAlignment, steps: int, widths: Widths) -> MotifFit:
    """Turn drawn sites into the probabilities of sites that give the most evidence.

    For a weak motif that would be no sites at all. So their number is held up, unless fewer sites
    are still better than the background.
    """
    held = _maximise(space, alignment, steps, widths, space.fewest_sites)
    if held.alignment.weights.sum() > 1.1 * space.fewest_sites or space.settings.sites == "one":
        return held
    free = _maximise(space, held.alignment, steps, widths, 0)
    return free if free.evidence > 0 and free.objective > held.objective else held


def _maximise(
    space: SearchSpace, alignment: SiteAlignment, steps: int, widths: Widths, fewest: float
) -> MotifFit:
    """Estimate the matrix and the sites' probabilities by turns, and return the best fit seen."""
    best, last = MotifFit(alignment, -math.inf, -math.inf), -math.inf
    for _ in range(steps):
        matrix = space.prior.matrix(space.columns(alignment).counts)
        alignment = probable_sites(space, matrix, float(alignment.weights.sum()), fewest)
        bound = evidence(space, alignment)
        objective = round(bound - space.settings.entropy_penalty * _entropy(alignment.weights), 6)
        best = MotifFit(alignment, bound, objective) if objective > best.objective else best
        if abs(bound - last) < _CONVERGED or objective < best.objective - _DIVERGED:
            break
        alignment, last = space.shifted(alignment, widths), bound
    return best


def probable_sites(
    space: SearchSpace, matrix: Floats, expected: float, fewest: float
) -> SiteAlignment:
    """Compute each window's probability of being a site, and leave out the negligible ones.

    The prior expects `expected` sites, and is raised until the sum is at least about `fewest`.
    """
    width, least_probability = len(matrix), space.settings.least_probability
    bounds, rates, empty = space.regions(width, max(expected, fewest))
    odds = window_odds(space.windows(width), matrix).ravel()
    if space.settings.sites == "any":
        sites: Ints = np.flatnonzero(odds > min(least_probability / rates[0], odds.max() / 2))
        sites = non_overlapping(sites, odds[sites], width)
        own = odds[sites] * rates[0]
        own *= _odds_factor(own, fewest)
        return SiteAlignment(sites, own / (own + 1), width)
    totals = np.add.reduceat(odds, 2 * bounds[:-1])
    rates = rates * _odds_factor(totals * rates, fewest)
    # Each sequence keeps its best window, however flat its odds are.
    best = np.maximum.reduceat(odds, 2 * bounds[:-1])
    least = np.minimum(least_probability * (totals + empty / rates), best * (1 - 1e-9))
    sites = np.flatnonzero(odds > np.repeat(least, 2 * np.diff(bounds)))
    owners = space.region_of(sites)
    kept = np.bincount(owners, odds[sites], len(rates))
    rates = rates * _odds_factor(kept * rates, fewest)
    return SiteAlignment(sites, odds[sites] / (kept + empty / rates)[owners], width)


def _odds_factor(odds: Floats, fewest: float) -> float:
    """Find the factor on these odds of a site that makes `fewest` sites expected."""
    factor = 1.0
    for _ in range(_FACTOR_STEPS):
        expected = float((1 - 1 / (1 + factor * odds)).sum())
        if not 0 < expected < 0.98 * fewest:
            break
        factor *= min(fewest / expected, 10) ** 1.5
    return factor


def non_overlapping(sites: Ints, scores: Floats, width: int) -> Ints:
    """Keep the sites that overlap no better one that is kept, and return them in rising order."""
    taken: set[int] = set()
    kept = []
    for site in sites[np.argsort(-scores, kind="stable")].tolist():
        start = site // 2
        if start not in taken and start + width - 1 not in taken:
            taken.update(range(start, start + width))
            kept.append(site)
    return np.sort(np.array(kept, np.int64))


def evidence(space: SearchSpace, alignment: SiteAlignment) -> float:
    """Compute an alignment's evidence, in nats.

    Any probabilities of the sites give a true bound, by Jensen's inequality.
    """
    counts, surprisal, _ = space.columns(alignment)
    letters = float(space.prior.log_chances(counts).sum() + surprisal.sum())
    width = float(space.width_prior[alignment.width])
    return letters + width + _placement(space, alignment) + _entropy(alignment.weights)


def _placement(space: SearchSpace, alignment: SiteAlignment) -> float:
    """Compute the log of the prior chance of the sites' places, plus their absence's entropy."""
    sites, weights, width = alignment
    places, number = space.places(width), float(weights.sum())
    if space.settings.sites == "any":
        # Sites come at a rate with an exponential prior, whose mean is one to a region.
        regions, windows = max(int(np.count_nonzero(places)), 1), max(int(places.sum()), 1)
        spacing = windows / regions
        chance = betaln(1 + number, spacing + windows - number) - betaln(1, spacing)
        return float(chance) + _entropy(1 - weights)
    filled = np.bincount(space.region_of(sites), weights, len(places)).astype(float)
    where = -float((filled * np.log(np.maximum(places, 1))).sum())
    if space.settings.sites == "one":
        return where if (filled[places > 0] > 0).all() else -math.inf
    with_site, without = space.settings.prior.occupancy
    empty = int(np.count_nonzero(places)) - number
    which = betaln(with_site + number, without + empty) - betaln(with_site, without)
    return where + float(which) + _entropy(1 - filled)


def _entropy(chances: Floats) -> float:
    return float(entr(np.maximum(chances, 0)).sum())


def log_ratio(space: SearchSpace, alignment: SiteAlignment) -> float:
    """Compute Lawrence's F, the sum of count x log(q / p), to compare alignments of one width."""
    counts, surprisal, _ = space.columns(alignment)
    return float((counts * np.log(space.frequencies(counts))).sum() + surprisal.sum())


def information(space: SearchSpace, alignment: SiteAlignment) -> float:
    """Compute Lawrence's I: F, less what it takes to locate the sites, for each free parameter."""
    sites, weights, width = alignment
    places = space.places(width)[space.region_of(sites)]
    locating = float((weights * np.log(places)).sum()) - _entropy(weights)
    return (log_ratio(space, alignment) - locating) / ((space.text.letters - 1) * width)
