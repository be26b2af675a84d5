import itertools
import math

import numpy as np
import pytest

from blocksdb.core.alphabet import DNA
from blocksdb.discovery.discovery_settings import DiscoverySettings, GraphSettings
from blocksdb.discovery.evidence import evidence, settle
from blocksdb.discovery.graph import count_visits, graph_starts
from blocksdb.discovery.markov import Markov, surprises
from blocksdb.discovery.search import gelman_rubin
from blocksdb.discovery.search_space import SearchSpace, SiteAlignment
from blocksdb.discovery.text import SequenceText


def landscape(texts, **options):
    text, settings = SequenceText.of(texts, DNA), DiscoverySettings(**options)
    markov = Markov([np.full((1, 4), 0.25)])
    return SearchSpace(text, markov, math.log(4) * text.known, settings)


def bayes_factor(land, width):
    """By listing every alignment."""
    choices = [
        [*range(2 * start, 2 * (end - width)), *[None] * (land.settings.sites != "one")]
        for start, end in itertools.pairwise(land.bounds)
    ]
    return sum(
        math.exp(evidence(land, SiteAlignment.certain(sites, width)))
        for chosen in itertools.product(*choices)
        for sites in [np.array([site for site in chosen if site is not None], np.int64)]
    )


@pytest.mark.parametrize("sites", ["one", "zero-or-one"])
def test_the_bayes_factor_averages_one_in_the_background(sites):
    words = ["".join(word) for word in itertools.product("ACGT", repeat=2)]
    factors = [
        bayes_factor(landscape(pair, widths=(2, 2), sites=sites), 2)
        for pair in itertools.product(words, repeat=2)
    ]
    assert np.mean(factors) == pytest.approx(1)


def test_the_evidence_is_just_below_the_bayes_factor():
    land = landscape(["CGATCAGT", "GATCAGAA", "TTGATCAG"], widths=(6, 6))
    fit = settle(land, SiteAlignment.certain(np.array([2, 18]), 6), 20, (6, 6))
    assert 0 < math.log(bayes_factor(land, 6)) - fit.evidence < 2


def test_a_shifted_alignment_is_moved_back_on_both_strands():
    land = landscape(["AAGATCAGCC", "CCGATCAGTT", "GTGATCAGAG", "TCCTGATCCA"], widths=(6, 6))
    shifted = SiteAlignment.certain(np.array([2 * 3, 2 * 14, 2 * 25, 2 * 34 + 1]), 6)
    assert land.shifted(shifted, (6, 6)).sites.tolist() == [2 * 2, 2 * 13, 2 * 24, 2 * 35 + 1]


def test_the_graph_spells_a_planted_word():
    rng = np.random.default_rng(0)
    flanks = ["".join(rng.choice(list("ACGT"), 200)) for _ in range(20)]
    (start,) = graph_starts(landscape([f[:50] + "GATCAGCTTC" + f[50:] for f in flanks]), 1)
    assert (start.width, (start.sites // 2 % 211).tolist()) == (10, [50] * 20)


def test_a_walk_visits_a_vertex_at_most_twice():
    assert count_visits([0], [[0, 1], [1]], 3, GraphSettings()) == {0: 2, 1: 2}


def test_the_background_expects_a_repeat_to_go_on():
    rng = np.random.default_rng(0)
    text = SequenceText.of(
        ["".join(rng.choice(list("ACGT"), 300)) + "CAG" * 12 for _ in range(9)], DNA
    )
    costs = surprises(text, Markov.fitted(text, 0, True, 20), DiscoverySettings().chance)
    assert costs[:300].mean() == pytest.approx(math.log(4), abs=0.05)
    assert costs[320:336].max() < 0.3


def test_gelman_rubin():
    assert gelman_rubin([[0, 2], [4, 6]]) == pytest.approx(math.sqrt(0.5 + 8 / 2))
    assert gelman_rubin([[0, 2]]) is None
