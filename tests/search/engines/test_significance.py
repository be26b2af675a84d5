from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy import special

from blocksdb.search.engines.significance import _log_falling, group_significance, log_support
from blocksdb.search.groups import GROUP, HIT, HitGroups, table


def support(length, blocks, family_blocks, number, rank, step, allowed):
    arrays = [np.array([value]) for value in (family_blocks, number, rank, step, allowed)]
    return 10 ** log_support(np.array([length]), blocks, *arrays)[0]


def group_p(ranks, allowed, length, family_sizes):
    groups = HitGroups(table(GROUP, size=np.array([len(ranks)])), table(HIT, rank=np.array(ranks)))
    return group_significance(
        groups, np.array(allowed), np.array([length]), np.array(family_sizes)
    )[0]


def test_the_worked_example():
    assert support(100, 500, 4, 1, 100, 90, 100) == pytest.approx(0.3167764, abs=1e-7)
    assert support(100, 500, 4, 2, 250, 150, 100) == pytest.approx(0.3315714, abs=1e-7)
    log_p = group_p([10, 100, 250], [0, 20 - 10, 50 - 10], 100, [4, 496])
    assert 10**log_p == pytest.approx(0.0042014, abs=1e-7)


@pytest.mark.parametrize("seed", range(60))
def test_against_exact_fractions(seed):
    random = np.random.default_rng(seed)
    length, family = int(random.integers(10, 2000)), int(random.integers(2, 30))
    blocks = family + int(10 ** random.uniform(1, 6))
    number, step = int(random.integers(1, family)), int(10 ** random.uniform(0, 2))
    total, own = length * blocks - step - 5, length * (family - number)
    if step * own > total:
        exact = 1 - Fraction(comb(total - own, step), comb(total, step))
    else:
        exact = Fraction(own * comb(total - own, step - 1), comb(total, step))
    found = support(length, blocks, family, number, step + 5, step, length)
    assert found == pytest.approx(float(exact), rel=1e-7)


def test_the_falling_factorial_agrees_with_scipy():
    n, k = np.array([(n, k) for n in (1, 5, 63, 64, 65, 1000, 10**5) for k in (0, 1, n // 2, n)]).T
    expected = special.gammaln(n + 1) - special.gammaln(n - k + 1)
    assert _log_falling(n, k) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_a_lone_anchor_has_a_significance_of_one():
    assert group_p([3], [0], 100, [4, 496]) == 0


def test_a_fixed_spacing_counts_one_position():
    assert support(100, 500, 4, 1, 100, 90, 0) == pytest.approx(0.3167764 / 100)


def test_a_longer_step_in_a_small_database_is_never_better():
    chances = [support(100, 12, 4, 1, step + 1, step, 100) for step in range(1, 400)]
    assert (np.diff(chances) > -1e-12).all()
    assert chances[-1] == pytest.approx(1)


def test_a_database_of_one_family_with_hardly_any_offsets():
    assert support(5, 2, 2, 1, 9, 8, 5) == pytest.approx(1)


def test_hundreds_of_supporting_hits_do_not_underflow():
    log_p = group_p(np.arange(300) + 1, np.ones(300, int), 2000, [300, 100_000])
    assert -3000 < log_p < -1000
