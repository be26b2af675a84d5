"""One chain of the Gibbs sampler, which tries some starts briefly and goes on from the best.

`search` runs several chains for each motif. The sweeps themselves are in the kernel `gibbs_sweep`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.kernels.pssm.gibbs_sweep import NO_SITE, sweep

from .discovery_settings import Widths
from .evidence import MotifFit, best_fit, evidence, information, log_ratio, optimise
from .random_stream import RandomStream
from .search_space import SearchSpace, SiteAlignment


class SamplerChain(NamedTuple):
    """The outcome of a chain is its best fit, and Lawrence's F after each of its later rounds."""

    fit: MotifFit
    trace: list[float]
    """The trace covers the second half of the rounds."""


def run_chain(
    space: SearchSpace, words: Sequence[SiteAlignment | None], rng: RandomStream
) -> SamplerChain:
    """Run one chain. Each start is a word's occurrences, or None for random sites."""
    settings = space.settings
    widths, (brief, full) = settings.widths, settings.optimising_steps
    trials = []
    for number, word in enumerate(words):
        width = int(np.clip(settings.start_widths[number % len(settings.start_widths)], *widths))
        # A word may shrink to its core, but random sites would shrink before they found anything.
        if word is None:
            start, allowed = _random_start(space, width, rng), (width, widths[1])
        else:
            width = min(max(width, word.width), widths[1])
            start, allowed = space.shifted(word, (width, width)), widths
        drawn = sample(space, start, settings.trial_rounds, allowed, rng)
        trials.append(best_fit(_as_drawn(space, sites) for sites in drawn))
    trials = sorted(trials, key=lambda fit: -fit.objective)[: settings.optimised_trials]
    best = best_fit(optimise(space, trial.alignment, brief, widths) for trial in trials)
    no_narrower = (best.alignment.width, widths[1])
    rounds = sample(space, best.alignment, settings.rounds, no_narrower, rng)
    trace = [log_ratio(space, drawn) for drawn in rounds[len(rounds) // 2 :]]
    ends = (best.alignment, best_fit(_as_drawn(space, drawn) for drawn in rounds).alignment)
    fit = best_fit([*(optimise(space, end, full, widths) for end in ends), best])
    if settings.width_rule == "information":
        fit = _most_informative(space, fit, rng)
    return SamplerChain(fit, trace)


def _as_drawn(space: SearchSpace, alignment: SiteAlignment) -> MotifFit:
    """Score sites as they were drawn, without optimising them."""
    bound = round(evidence(space, alignment), 6)
    # Having no sites costs little, and must not beat a weak motif.
    lacking = max(space.fewest_sites - len(alignment.sites), 0) if bound < 0 else 0
    return MotifFit(alignment, bound, bound - space.settings.missing_site_cost * lacking)


def sample(
    space: SearchSpace, start: SiteAlignment, rounds: int, widths: Widths, rng: RandomStream
) -> list[SiteAlignment]:
    """Sample from a start, and list the sites after each round.

    From half-way on, the prior follows the number of sites.
    """
    settings, regions = space.settings, len(space.bounds) - 1
    # A rare word in many sequences would drown among the sites forced on the others.
    expected = min(settings.first_occupancy * regions, 4 * float(start.weights.sum()))
    likely = start.weights >= settings.likely
    current, history = SiteAlignment.certain(start.sites[likely], start.width), []
    for done in range(rounds):
        expected = len(current.sites) if 2 * done >= rounds else expected
        expected = max(expected, space.fewest_sites)
        table = _by_region(space, current)
        sweep(
            space.windows(current.width),
            space.regions(current.width, expected),
            space.pseudocounts(expected),
            table,
            rng.uniform(settings.sweeps, regions, 1 + 2 * space.most_sites),
        )
        drawn = SiteAlignment.certain(table[table != NO_SITE], current.width)
        current = space.shifted(drawn, widths)
        history.append(current)
    return history


def _by_region(space: SearchSpace, alignment: SiteAlignment) -> Ints:
    """Arrange sites as the kernel takes them, in a row for each region, as far as they fit."""
    sites = np.sort(alignment.sites)
    owners = space.region_of(sites)
    ranks = np.arange(len(sites)) - np.searchsorted(owners, owners)
    table = np.full((len(space.bounds) - 1, space.most_sites), NO_SITE, np.int64)
    kept = ranks < space.most_sites
    table[owners[kept], ranks[kept]] = sites[kept]
    return table


def _random_start(space: SearchSpace, width: int, rng: RandomStream) -> SiteAlignment:
    """Choose a random window in each region that has one."""
    windows = np.flatnonzero(space.room >= width)
    first, places = np.searchsorted(windows, space.bounds[:-1]), space.places(width)
    chosen = (rng.uniform(len(places)) * places).astype(np.int64)[places > 0]
    at, strand = np.divmod(chosen, 1 + space.settings.both_strands)
    return SiteAlignment.certain(2 * windows[first[places > 0] + at] + strand, width)


def _most_informative(space: SearchSpace, fit: MotifFit, rng: RandomStream) -> MotifFit:
    """Sample the same motif at each width, and keep the fit with the highest Lawrence's I."""
    settings, fits = space.settings, []
    for width in range(settings.widths[0], settings.widths[1] + 1):
        only = (width, width)
        drawn = sample(space, space.shifted(fit.alignment, only), settings.trial_rounds, only, rng)
        fits.append(optimise(space, drawn[-1], settings.optimising_steps[1], only))
    return max(fits, key=lambda one: round(information(space, one.alignment), 9))
