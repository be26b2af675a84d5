"""The Gibbs sampler's inner loop, which weighs windows by a matrix and draws sites in proportion.

`blocksdb.discovery` calls it. A site is twice its window's position, plus 1 on the reverse strand.
The random numbers are an argument, and every path does the same arithmetic in the same order, so
all draw the same sites.
"""

from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Codes, Floats, Ints
from blocksdb.kernels.simd.dispatch import active_path, native

WIDEST = 100
"""The most columns that a motif may have."""
MOST_SITES = 8
"""The most sites that one region may hold."""
NO_SITE = -1
_BASES = 4
_HEAVIEST = 1e30
"""Where weights are multiplied together, each is cut to this, so that none overflows."""


class SiteWindows(NamedTuple):
    """These are all the windows of one width, in sequences laid end to end."""

    words: Codes
    """The word at each position, as `words_of` makes it."""
    rarity: Floats
    """Each position has 1 over its window's chance in the background, or 0 if none may start."""
    letters: int
    width: int
    both_strands: bool


class SiteRegions(NamedTuple):
    """Regions are runs of positions that are redrawn in turn, with a prior on their sites."""

    bounds: Ints
    rates: Floats
    """Each region has its prior odds of a site in one window on one strand."""
    empty: float
    """The weight of having no site is 1, or 0 to forbid it."""


def words_of(codes: Codes, letters: int) -> Codes:
    """Return the word that is looked up at each position: three bases, or one residue."""
    known = np.where(codes < letters, codes, 0).astype(np.uint8)
    if letters != _BASES:
        return known
    padded = np.pad(known, (0, 2))
    return (padded[:-2] * 16 + padded[1:-1] * 4 + padded[2:]).astype(np.uint8)


def window_odds(windows: SiteWindows, matrix: Floats, path: str | None = None) -> Floats:
    """Return each window's odds of matrix to background, with shape (positions, 2 strands)."""
    odds = np.empty((len(windows.words), 2))
    if (path or active_path()) == "numpy":
        count = max(len(odds) - windows.width + 1, 0)
        odds[:count], odds[count:] = _weigh(windows, matrix, 0, count), 0
    else:
        native.gibbs_odds(*windows, np.ascontiguousarray(matrix), odds)
    return odds


def sweep(
    windows: SiteWindows,
    regions: SiteRegions,
    pseudocounts: Floats,
    sites: Ints,
    draws: Floats,
    path: str | None = None,
) -> None:
    """Take each region's sites out in turn, and draw new ones by the matrix of all the others.

    `sites` is (regions, most), each row rising and then NO_SITE; it is changed in place.
    `draws` is (sweeps, regions, 1 + 2 most), uniform in [0, 1). No two sites overlap, provided
    that no window reaches beyond the next region.
    """
    strength = float(pseudocounts.sum())
    if (path or active_path()) != "numpy":
        most = sites.shape[1]
        native.gibbs_sweeps(
            *windows, *regions, pseudocounts, strength, most, len(draws), draws, sites
        )
        return
    counts = _counts(windows, sites.ravel())
    for shares in draws:
        for index, own in enumerate(sites):
            counts -= _counts(windows, own)
            matrix = (counts + pseudocounts) * (1 / (counts[0].sum() + strength))
            own[:] = NO_SITE
            _redraw(windows, regions, matrix, sites, index, shares[index])
            counts += _counts(windows, own)


def _counts(windows: SiteWindows, sites: Ints) -> Floats:
    counts, columns = np.zeros((windows.width, windows.letters)), np.arange(windows.width)
    for site in sites[sites != NO_SITE]:
        letters = windows.words[site // 2 + columns] // (16 if windows.letters == _BASES else 1)
        counts[columns, _BASES - 1 - letters[::-1] if site % 2 else letters] += 1
    return counts


def _weigh(windows: SiteWindows, matrix: Floats, first: int, end: int) -> Floats:
    step = 3 if windows.letters == _BASES else 1
    strands = np.stack([matrix, matrix[::-1, ::-1] * windows.both_strands], axis=2)
    columns = np.concatenate([strands, np.ones((step, windows.letters, 2))])
    odds = np.repeat(windows.rarity[first:end, None], 2, axis=1)
    for at in range(0, windows.width, step):
        table = columns[at]
        for column in columns[at + 1 : at + step]:
            table = (table[:, None] * column).reshape(-1, 2)
        odds *= table[windows.words[first + at : end + at]]
    return odds


def _redraw(
    windows: SiteWindows,
    regions: SiteRegions,
    matrix: Floats,
    sites: Ints,
    index: int,
    draws: Floats,
) -> None:
    width, most = windows.width, sites.shape[1]
    before, after = sites[max(index - 1, 0) : index], sites[index + 1 : index + 2]
    first = max([regions.bounds[index], *before[before != NO_SITE] // 2 + width])
    end = min([regions.bounds[index + 1], *after[after != NO_SITE] // 2 - width + 1])
    end = min(end, len(windows.words) - width + 1)
    if end <= first:
        return
    odds = _weigh(windows, matrix, first, end)
    weights = (odds[:, 0] + odds[:, 1]) * regions.rates[index]
    weights = np.minimum(weights, _HEAVIEST) if most > 1 else weights
    # sums[k][i] is the weight of all ways to put k + 1 sites in windows 0 .. i.
    sums = [weights.cumsum()]
    while len(sums) < most:
        sums.append((weights * np.r_[np.zeros(width), sums[-1]][: len(weights)]).cumsum())
    number = _pick(np.cumsum([regions.empty, *(ways[-1] for ways in sums)]), draws[0])
    room = len(weights)
    for k in reversed(range(number)):
        at = _pick(sums[k][:room], draws[1 + 2 * k])
        forward, reverse = odds[at]
        sites[index, k] = 2 * (first + at) + (draws[2 + 2 * k] * (forward + reverse) < reverse)
        room = at - width + 1


def _pick(sums: Floats, share: float) -> int:
    return int(((sums > share * sums[-1]) | (sums == sums[-1])).argmax())
