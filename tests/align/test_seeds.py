from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocksdb.align import design_seeds, seed_sensitivity
from blocksdb.align.design import overlap_complexity
from blocksdb.align.sensitivity import Effort, Regions
from blocksdb.align.spaced_seeds import parse_seeds
from blocksdb.core.errors import BlocksWarning, InputError

SEEDS = st.lists(st.from_regex(r"1([01]{0,7}1)?", fullmatch=True), min_size=1, max_size=3)


@pytest.mark.parametrize(
    ("seeds", "expected"),
    [
        ("11111111111", 0.300196),
        ("110100110010101111", 0.465485),
        ("111010010100110111", 0.467122),
        ("110100110010101111,111010010100110111", 0.600428),
    ],
)
def test_published_sensitivities(seeds, expected):
    found = seed_sensitivity(seeds)
    assert (round(found.sensitivity, 6), found.method) == (expected, "exact")


@settings(max_examples=60)
@given(SEEDS, st.integers(1, 11), st.floats(0, 1))
def test_sensitivity_equals_enumeration(seeds, length, identity):
    masks = [int(seed, 2) << at for seed in seeds for at in range(length - len(seed) + 1)]
    expected = sum(
        identity ** region.bit_count() * (1 - identity) ** (length - region.bit_count())
        for region in range(2**length)
        if any(region & mask == mask for mask in masks)
    )
    assert seed_sensitivity(seeds, length, identity).sensitivity == pytest.approx(expected)


@pytest.mark.parametrize("identity", [0, 0.55, 0.7, 1])
def test_simulation_agrees_within_its_error(identity):
    seeds = ["110100110010101111", "111010010100110111"]
    found = Regions(64, identity, Effort(states=5, positions=10**7)).sensitivity(seeds)
    assert found.method == "simulated"
    exact = seed_sensitivity(seeds, 64, identity).sensitivity
    assert abs(found.sensitivity - exact) <= 4 * found.standard_error + 1e-12


def test_an_estimate_says_so():
    with pytest.warns(BlocksWarning, match="simulation"):
        found = seed_sensitivity("1" + "0" * 62 + "1", 65, 0.5)
    assert found.sensitivity == pytest.approx(1 - 0.75**2, abs=0.002)


def plain_complexity(seeds):
    return sum(
        2 ** sum(a[at] == b[at - shift] == "1" for at in range(len(a)) if 0 <= at - shift < len(b))
        for first, a in enumerate(seeds)
        for b in seeds[first:]
        for shift in range(1 - len(b), len(a))
    )


@given(SEEDS)
def test_overlap_complexity(seeds):
    assert overlap_complexity(["101101"]) == 42
    assert overlap_complexity(seeds) == plain_complexity(seeds)


def test_a_designed_seed_is_near_the_best():
    (seed,) = design_seeds(11)
    assert seed.count("1") == 11
    assert seed_sensitivity(seed).sensitivity >= 0.467122 - 0.0015


def test_no_swap_improves_a_designed_set():
    seeds = list(design_seeds(5, 3, 24, 0.6))
    assert tuple(seeds) == design_seeds(5, 3, 24, 0.6)
    for at, seed in enumerate(seeds):
        for i, j in combinations(range(1, len(seed) - 1), 2):
            marks = list(seed)
            marks[i], marks[j] = marks[j], marks[i]
            swapped = [*seeds[:at], "".join(marks), *seeds[at + 1 :]]
            assert len(set(swapped)) < 3 or plain_complexity(swapped) >= plain_complexity(seeds)


@pytest.mark.parametrize(("weight", "count"), [(1, 1), *product((2, 3), (1, 6))])
def test_light_seeds_are_all_different(weight, count):
    seeds = parse_seeds(design_seeds(weight, count, 12))
    assert [seed.count("1") for seed in seeds] == [weight] * count


@pytest.mark.parametrize("arguments", [(0,), (33,), (1, 2), (11, 65), (11, 1, 10), (11, 2, 11)])
def test_impossible_designs_are_refused(arguments):
    with pytest.raises(InputError):
        design_seeds(*arguments)


def test_notations():
    assert parse_seeds(["##-#, 1*1", "1101"]) == ("1101", "101")
    for wrong in ("", "0110", "1x1", "1" * 65):
        with pytest.raises(InputError, match="seed"):
            parse_seeds(wrong)
