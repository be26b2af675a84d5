from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blocksdb.align import design_seeds, seed_sensitivity
from blocksdb.align.design import _masks, _overlaps
from blocksdb.align.seed_input import parse_seeds
from blocksdb.core.errors import InputError

SEEDS = st.lists(st.from_regex(r"1([01]{0,7}1)?", fullmatch=True), min_size=1, max_size=3)


def plain_complexity(seeds):
    return sum(
        2 ** sum(a[at] == b[at - shift] == "1" for at in range(len(a)) if 0 <= at - shift < len(b))
        for first, a in enumerate(seeds)
        for b in seeds[first:]
        for shift in range(1 - len(b), len(a))
    )


def overlap_complexity(seeds):
    masks = _masks(seeds)
    return sum(
        int(_overlaps(masks[at : at + 1], masks[None, at:], len(seed), seeds[at:])[0])
        for at, seed in enumerate(seeds)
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
