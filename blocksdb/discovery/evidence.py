"""How much better a motif explains the sequences than the background does.

The evidence is a lower bound on the log of the Bayes factor, which sums over all matrices, widths
and alignments. That factor averages 1 in background sequences, so it reaches x with a chance of at
most 1 / x, however long the search: exp(-evidence) is a p-value that errs on the safe side.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, entr

from blocksdb.core.arrays import Floats, Ints
from blocksdb.kernels.pssm.gibbs_sweep import window_odds

from .search_space import SearchSpace, SiteAlignment

_SETTLED = 0.01
"""A change of the evidence that is too small to go on for."""
_DRIFTED = 1
"""A loss of merit that shows the motif to be dissolving."""
_LIFTS = 12


class Fit(NamedTuple):
    alignment: SiteAlignment
    evidence: float
    merit: float
    """What fits are ranked by: the evidence, less a share of the doubt about where sites are. By
    evidence alone, a weak motif loses to a flat matrix that has a site anywhere."""


def settle(land: SearchSpace, alignment: SiteAlignment, steps: int, widths: tuple[int, int]) -> Fit:
    """From drawn sites to the probabilities of sites that give the most evidence.

    For a weak motif that would be no sites at all. So their number is held up, unless fewer sites
    are still better than the background.
    """
    held = _climb(land, alignment, steps, widths, land.fewest_sites)
    if held.alignment.weights.sum() > 1.1 * land.fewest_sites or land.settings.sites == "one":
        return held
    free = _climb(land, held.alignment, steps, widths, 0)
    return free if free.evidence > 0 and free.merit > held.merit else held


def _climb(
    land: SearchSpace, alignment: SiteAlignment, steps: int, widths: tuple[int, int], fewest: float
) -> Fit:
    best, last = Fit(alignment, -math.inf, -math.inf), -math.inf
    for _ in range(steps):
        matrix = land.prior.matrix(land.columns(alignment).counts)
        alignment = probable_sites(land, matrix, float(alignment.weights.sum()), fewest)
        bound = evidence(land, alignment)
        merit = round(bound - land.settings.doubt * _entropy(alignment.weights), 6)
        best = Fit(alignment, bound, merit) if merit > best.merit else best
        if abs(bound - last) < _SETTLED or merit < best.merit - _DRIFTED:
            break
        alignment, last = land.shifted(alignment, widths), bound
    return best


def probable_sites(
    land: SearchSpace, matrix: Floats, expected: float, fewest: float
) -> SiteAlignment:
    """Each window's probability of being a site, unless it is faint. They sum to about `fewest`
    at least."""
    width, faintest = len(matrix), land.settings.faintest
    bounds, rates, empty = land.stretches(width, max(expected, fewest))
    odds = window_odds(land.windows(width), matrix).ravel()
    if land.settings.sites == "any":
        sites: Ints = np.flatnonzero(odds > min(faintest / rates[0], odds.max() / 2))
        sites = apart(sites, odds[sites], width)
        own = odds[sites] * rates[0]
        own *= _lift(own, fewest)
        return SiteAlignment(sites, own / (own + 1), width)
    totals = np.add.reduceat(odds, 2 * bounds[:-1])
    rates = rates * _lift(totals * rates, fewest)
    # Each sequence keeps its best window, however flat its odds are.
    best = np.maximum.reduceat(odds, 2 * bounds[:-1])
    least = np.minimum(faintest * (totals + empty / rates), best * (1 - 1e-9))
    sites = np.flatnonzero(odds > np.repeat(least, 2 * np.diff(bounds)))
    owners = land.stretch_of(sites)
    kept = np.bincount(owners, odds[sites], len(rates))
    rates = rates * _lift(kept * rates, fewest)
    return SiteAlignment(sites, odds[sites] / (kept + empty / rates)[owners], width)


def _lift(odds: Floats, fewest: float) -> float:
    """The factor on these odds of a site that makes `fewest` sites expected."""
    factor = 1.0
    for _ in range(_LIFTS):
        expected = float((1 - 1 / (1 + factor * odds)).sum())
        if not 0 < expected < 0.98 * fewest:
            break
        factor *= min(fewest / expected, 10) ** 1.5
    return factor


def apart(sites: Ints, merits: Floats, width: int) -> Ints:
    """Those that overlap no better one that is kept, in rising order."""
    taken: set[int] = set()
    kept = []
    for site in sites[np.argsort(-merits, kind="stable")].tolist():
        start = site // 2
        if start not in taken and start + width - 1 not in taken:
            taken.update(range(start, start + width))
            kept.append(site)
    return np.sort(np.array(kept, np.int64))


def evidence(land: SearchSpace, alignment: SiteAlignment) -> float:
    """In natural logarithms. Any probabilities give a true bound, by Jensen's inequality."""
    counts, surprise, _ = land.columns(alignment)
    letters = float((land.prior.log_chances(counts) + surprise).sum())
    width = float(land.width_prior[alignment.width])
    return letters + width + _placement(land, alignment) + _entropy(alignment.weights)


def _placement(land: SearchSpace, alignment: SiteAlignment) -> float:
    """The log of the prior chance of the sites' places, plus the entropy of their absence."""
    sites, weights, width = alignment
    places, number = land.places(width), float(weights.sum())
    if land.settings.sites == "any":
        # Sites come at a rate with an exponential prior, whose mean is one to a stretch.
        stretches, windows = max(int(np.count_nonzero(places)), 1), max(int(places.sum()), 1)
        spacing = windows / stretches
        chance = betaln(1 + number, spacing + windows - number) - betaln(1, spacing)
        return float(chance) + _entropy(1 - weights)
    filled = np.bincount(land.stretch_of(sites), weights, len(places)).astype(float)
    where = -float((filled * np.log(np.maximum(places, 1))).sum())
    if land.settings.sites == "one":
        return where if (filled[places > 0] > 0).all() else -math.inf
    with_site, without = land.settings.prior.occupancy
    empty = np.count_nonzero(places) - number
    which = betaln(with_site + number, without + empty) - betaln(with_site, without)
    return where + float(which) + _entropy(1 - filled)


def _entropy(chances: Floats) -> float:
    return float(entr(np.maximum(chances, 0)).sum())


def pseudocounts(land: SearchSpace, sites: float) -> Floats:
    """The sampler's: they follow the background, and sum to the root of the number of sites."""
    return land.markov.composition * math.sqrt(max(sites, 1))


def log_ratio(land: SearchSpace, alignment: SiteAlignment) -> float:
    """Lawrence's F: the sum of count x log(q / p). It compares alignments of one width."""
    counts, surprise, _ = land.columns(alignment)
    return float((counts * np.log(frequencies(land, counts))).sum() + surprise.sum())


def frequencies(land: SearchSpace, counts: Floats) -> Floats:
    """Lawrence's q."""
    smoothed = counts + pseudocounts(land, counts[0].sum())
    return np.asarray(smoothed / smoothed.sum(axis=1, keepdims=True))


def information(land: SearchSpace, alignment: SiteAlignment) -> float:
    """Lawrence's I: F, less what it takes to say where the sites are, for each free parameter."""
    sites, weights, width = alignment
    places = land.places(width)[land.stretch_of(sites)]
    locating = float((weights * np.log(places)).sum()) - _entropy(weights)
    return (log_ratio(land, alignment) - locating) / ((land.text.letters - 1) * width)
