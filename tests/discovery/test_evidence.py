import itertools
import math

import numpy as np
import pytest

from blocksdb.discovery.evidence import evidence, optimise
from blocksdb.discovery.search_space import SiteAlignment


def bayes_factor(space, width):
    """By listing every alignment."""
    choices = [
        [*range(2 * start, 2 * (end - width)), *[None] * (space.settings.sites != "one")]
        for start, end in itertools.pairwise(space.bounds)
    ]
    return sum(
        math.exp(evidence(space, SiteAlignment.certain(sites, width)))
        for chosen in itertools.product(*choices)
        for sites in [np.array([site for site in chosen if site is not None], np.int64)]
    )


@pytest.mark.parametrize("sites", ["one", "zero-or-one"])
def test_the_bayes_factor_averages_one_in_the_background(sites, search_space):
    words = ["".join(word) for word in itertools.product("ACGT", repeat=2)]
    factors = [
        bayes_factor(search_space(pair, widths=(2, 2), sites=sites), 2)
        for pair in itertools.product(words, repeat=2)
    ]
    assert np.mean(factors) == pytest.approx(1)


def test_the_evidence_is_just_below_the_bayes_factor(search_space):
    space = search_space(["CGATCAGT", "GATCAGAA", "TTGATCAG"], widths=(6, 6))
    fit = optimise(space, SiteAlignment.certain(np.array([2, 18]), 6), 20, (6, 6))
    assert 0 < math.log(bayes_factor(space, 6)) - fit.evidence < 2
