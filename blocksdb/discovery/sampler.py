"""One chain of the Gibbs sampler: try some starts briefly, and go on from the best."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.kernels.pssm.gibbs_sweep import NO_SITE, sweep

from .draws import Draws
from .evidence import Fit, evidence, information, log_ratio, pseudocounts, settle
from .search_space import SearchSpace, SiteAlignment


class Chain(NamedTuple):
    fit: Fit
    trace: list[float]
    """F after each round of the second half."""


def run_chain(land: SearchSpace, words: Sequence[SiteAlignment | None], draws: Draws) -> Chain:
    """Each start is a word's occurrences, or None for random sites."""
    settings = land.settings
    widths, (brief, full) = settings.widths, settings.settling
    trials = []
    for number, word in enumerate(words):
        width = int(np.clip(settings.start_widths[number % len(settings.start_widths)], *widths))
        start = _random(land, width, draws) if word is None else _widened(land, word, width)
        # A word may shrink to its core, but random sites would shrink before they found anything.
        allowed = (start.width, widths[1]) if word is None else widths
        drawn = sample(land, start, settings.trial_rounds, allowed, draws)
        trials.append(max((_as_drawn(land, sites) for sites in drawn), key=_merit))
    trials = sorted(trials, key=_merit, reverse=True)[: settings.settled_trials]
    best = max((settle(land, trial.alignment, brief, widths) for trial in trials), key=_merit)
    no_narrower = (best.alignment.width, widths[1])
    rounds = sample(land, best.alignment, settings.rounds, no_narrower, draws)
    later = rounds[len(rounds) // 2 :]
    trace = [log_ratio(land, drawn) for drawn in later]
    ends = (best.alignment, max(rounds, key=lambda drawn: _as_drawn(land, drawn).merit))
    fit = max((settle(land, end, full, widths) for end in ends), key=_merit)
    fit = max(fit, best, key=_merit)
    if settings.width_rule == "information":
        fit = _most_informative(land, fit, draws)
    return Chain(fit, trace)


def _as_drawn(land: SearchSpace, alignment: SiteAlignment) -> Fit:
    bound = round(evidence(land, alignment), 6)
    # Having no sites costs little, and must not beat a weak motif.
    lacking = max(land.fewest_sites - len(alignment.sites), 0) if bound < 0 else 0
    return Fit(alignment, bound, bound - land.settings.lack_cost * lacking)


def _merit(fit: Fit) -> float:
    return fit.merit


def sample(
    land: SearchSpace, start: SiteAlignment, rounds: int, widths: tuple[int, int], draws: Draws
) -> list[SiteAlignment]:
    """The sites after each round. From half-way on, the prior follows their number."""
    settings, stretches = land.settings, len(land.bounds) - 1
    # A rare word in many sequences would drown among the sites forced on the others.
    expected = min(settings.first_occupancy * stretches, 4 * float(start.weights.sum()))
    likely = start.weights >= settings.likely
    current, history = SiteAlignment.certain(start.sites[likely], start.width), []
    for done in range(rounds):
        expected = len(current.sites) if 2 * done >= rounds else expected
        expected = max(expected, land.fewest_sites)
        table = _by_stretch(land, current)
        sweep(
            land.windows(current.width),
            land.stretches(current.width, expected),
            pseudocounts(land, expected),
            table,
            draws.uniform(settings.sweeps, stretches, 1 + 2 * land.most),
        )
        current = land.shifted(
            SiteAlignment.certain(table[table != NO_SITE], current.width), widths
        )
        history.append(current)
    return history


def _by_stretch(land: SearchSpace, alignment: SiteAlignment) -> Ints:
    """As the kernel takes them. What a stretch has no room for is left out."""
    sites = np.sort(alignment.sites)
    owners = land.stretch_of(sites)
    ranks = np.arange(len(sites)) - np.searchsorted(owners, owners)
    table = np.full((len(land.bounds) - 1, land.most), NO_SITE, np.int64)
    kept = ranks < land.most
    table[owners[kept], ranks[kept]] = sites[kept]
    return table


def _random(land: SearchSpace, width: int, draws: Draws) -> SiteAlignment:
    """A window in each stretch that has one."""
    windows = np.flatnonzero(land.room >= width)
    first, places = np.searchsorted(windows, land.bounds[:-1]), land.places(width)
    chosen = (draws.uniform(len(places)) * places).astype(np.int64)[places > 0]
    at, strand = np.divmod(chosen, 1 + land.settings.both_strands)
    return SiteAlignment.certain(2 * windows[first[places > 0] + at] + strand, width)


def _widened(land: SearchSpace, word: SiteAlignment, width: int) -> SiteAlignment:
    width = min(max(width, word.width), land.settings.widths[1])
    return land.shifted(word, (width, width))


def _most_informative(land: SearchSpace, fit: Fit, draws: Draws) -> Fit:
    """The same motif, sampled at each width, at the one with the highest I."""
    settings, fits = land.settings, []
    for width in range(settings.widths[0], settings.widths[1] + 1):
        only = (width, width)
        drawn = sample(land, land.shifted(fit.alignment, only), settings.trial_rounds, only, draws)
        fits.append(settle(land, drawn[-1], settings.settling[1], only))
    return max(fits, key=lambda one: round(information(land, one.alignment), 9))
