import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocksdb.align import seed_sensitivity
from blocksdb.align.sensitivity import SensitivityLimits, SimilarRegions
from blocksdb.core.errors import BlocksWarning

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
    found = SimilarRegions(64, identity, SensitivityLimits(states=5, positions=10**7)).sensitivity(
        seeds
    )
    assert found.method == "simulated"
    exact = seed_sensitivity(seeds, 64, identity).sensitivity
    assert abs(found.sensitivity - exact) <= 4 * found.standard_error + 1e-12


def test_an_estimate_says_so():
    with pytest.warns(BlocksWarning, match="simulation"):
        found = seed_sensitivity("1" + "0" * 62 + "1", 65, 0.5)
    assert found.sensitivity == pytest.approx(1 - 0.75**2, abs=0.002)
