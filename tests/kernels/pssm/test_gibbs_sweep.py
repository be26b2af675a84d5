import itertools

import numpy as np
import pytest

from blocksdb.kernels.pssm.gibbs_sweep import (
    NO_SITE,
    SiteRegions,
    SiteWindows,
    sweep,
    window_odds,
    words_of,
)
from blocksdb.kernels.simd.dispatch import AVAILABLE

CASES = [(4, 3, True), (4, 8, True), (4, 12, False), (4, 19, True), (4, 25, True), (20, 7, False)]


def problem(letters, width, both, length=400):
    rng = np.random.default_rng(width)
    codes = rng.integers(letters, size=length).astype(np.uint8)
    rarity = rng.uniform(0.5, 2, length) * float(letters) ** width * (rng.random(length) > 0.1)
    return rng, codes, SiteWindows(words_of(codes, letters), rarity, letters, width, both)


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize(("letters", "width", "both"), CASES)
def test_odds_are_the_product_over_columns(letters, width, both, path):
    rng, codes, windows = problem(letters, width, both)
    matrix, columns = rng.dirichlet(np.ones(letters), width), np.arange(width)
    expected = np.zeros((len(codes), 2))
    for at in range(len(codes) - width + 1):
        site = codes[at : at + width]
        reverse = matrix[columns, 3 - site[::-1]].prod() if both else 0
        expected[at] = windows.rarity[at] * np.array([matrix[columns, site].prod(), reverse])
    odds = window_odds(windows, matrix, path)
    np.testing.assert_allclose(odds, expected, rtol=1e-12)
    assert np.array_equal(odds, window_odds(windows, matrix, "numpy"))


@pytest.mark.parametrize(("most", "empty"), [(1, 0), (1, 1), (8, 1)])
@pytest.mark.parametrize(("letters", "width", "both"), CASES)
def test_all_paths_draw_the_same_sites(letters, width, both, most, empty):
    rng, _, windows = problem(letters, width, both)
    stretches = SiteRegions(np.array([0, 90, 150, 300, 400]), np.full(4, 0.2), empty)
    draws, drawn = rng.random((6, 4, 1 + 2 * most)), []
    for path in AVAILABLE:
        drawn.append(np.full((4, most), NO_SITE))
        sweep(windows, stretches, np.full(letters, 10.0), drawn[-1], draws, path)
    assert all(np.array_equal(sites, drawn[0]) for sites in drawn)
    starts = drawn[0][drawn[0] != NO_SITE] // 2
    assert len(starts) > 1
    assert (np.diff(starts) >= width).all()
    assert windows.rarity[starts].all()


def test_placements_are_drawn_in_proportion_to_their_weight():
    rng, _, windows = problem(4, 3, False, length=9)
    weights = windows.rarity[:7] / 64 * 0.7
    exact = {
        starts: weights[list(starts)].prod()
        for count in range(4)
        for starts in itertools.combinations(range(7), count)
        if (np.diff(starts) >= 3).all()
    }
    seen, sites = dict.fromkeys(exact, 0), np.full((1, 3), NO_SITE)
    stretches = SiteRegions(np.array([0, 9]), np.array([0.7]), 1)
    for _ in range(5000):
        sweep(windows, stretches, np.ones(4), sites, rng.random((1, 1, 7)))
        seen[tuple(sites[sites != NO_SITE] // 2)] += 1 / 5000
    shares = np.array(list(exact.values())) / sum(exact.values())
    np.testing.assert_allclose(list(seen.values()), shares, atol=0.015)


@pytest.mark.skipif(len(AVAILABLE) == 1, reason="no C kernel")
def test_a_site_beyond_the_text_is_refused():
    _, _, windows = problem(4, 8, True)
    stretches, draws = SiteRegions(np.array([0, 400]), np.ones(1), 1), np.zeros((1, 1, 3))
    with pytest.raises(ValueError, match="sites that fit"):
        sweep(windows, stretches, np.ones(4), np.array([[2 * 393]]), draws, "portable")
