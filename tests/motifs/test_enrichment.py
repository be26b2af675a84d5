import math
import re
from fractions import Fraction

import pytest
from scipy.special import betainc

from blocksdb import BlocksWarning
from blocksdb.motifs import Motif, batches, enrich, scan
from blocksdb.motifs.enrichment import log_binomial_tail


@pytest.mark.parametrize(
    ("successes", "trials", "chance"),
    [(0, 9, 0.5), (9, 9, 0.5), (90, 115, 0.25), (3, 900, 0.5), (440, 900, 0.5), (800, 900, 1 / 64)],
)
def test_the_binomial_tail_is_exact(successes, trials, chance):
    p = Fraction(chance)
    terms = (math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1))
    tail = sum(list(terms)[successes:])
    expected = math.log(tail.numerator) - math.log(tail.denominator)
    assert log_binomial_tail(successes, trials, chance) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("trials", [1, 20, 115, 5000, 200_000])
@pytest.mark.parametrize("chance", [1e-6, 0.01, 0.3, 0.97])
def test_the_binomial_tail_is_scipys_until_that_underflows(trials, chance):
    mean = math.ceil(trials * chance)
    for successes in {min(k, trials) for k in (1, mean, mean + 5, mean + 90, 2 * mean, trials)}:
        ours = log_binomial_tail(successes, trials, chance)
        theirs = betainc(successes, trials - successes + 1, chance)
        if theirs > 1e-290:
            assert ours == pytest.approx(math.log(theirs), abs=1e-8)
        else:
            assert -math.inf < ours < math.log(1e-280)


def test_a_pattern_counts_as_a_regular_expression_does(promoters, monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 5003)
    _, *sets = promoters
    (found,) = enrich(Motif.of_pattern("G.GATGAG"), *sets)
    k, b = (sum(bool(re.search("G.GATGAG|CTCATC.C", s)) for s in own.values()) for own in sets)
    assert found[:7] == ("G.GATGAG", k, 100, b, 1000, pytest.approx(10 * k / b), 7)
    assert math.log(found.pvalue) == pytest.approx(log_binomial_tail(k, 100, b / 1000))
    assert found.evalue == found.pvalue


def test_a_matrix_takes_its_best_threshold_and_pays_for_it(promoters):
    planted, chosen, others = promoters
    best, decoy = enrich([Motif.of_sites("decoy", ["CCCTAACCCT"]), planted], chosen, others)
    assert (best.motif, decoy.evalue > 0.1) == ("planted", True)
    assert best.evalue > 10 * best.pvalue
    for pvalue in (1e-3, 1e-4, 1e-5):
        assert best.pvalue <= enrich(planted, chosen, others, pvalue=pvalue)[0].pvalue
    matches = scan(planted, chosen, score=best.score, background=others)
    assert len({match.sequence for match in matches}) == best.with_hit


def test_where_the_hits_lie(promoters):
    (profile,) = enrich(*promoters, profiles=True).profiles
    assert (profile.length, profile.observed.argmax()) == (200, 165 * 25 // 200)
    assert profile.observed.max() > 0.4 > 50 * profile.background.max()


def test_a_background_without_a_hit_gives_a_finite_answer():
    (found,) = enrich(Motif.of_pattern("GATGAG"), {"a": "GATGAG"}, {"b": "AAAAAA", "c": "CCCCCC"})
    assert (found.fold, found.pvalue) == pytest.approx((3, 1 / 3))


def test_unlike_lengths_get_a_warning(promoters):
    with pytest.warns(BlocksWarning, match="average 200 letters and the background's 400"):
        enrich(promoters[0], promoters[1], {"b": "ACGT" * 100})
