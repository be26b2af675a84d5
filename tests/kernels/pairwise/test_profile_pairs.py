from itertools import product

import numpy as np
import pytest

from blocksdb.core.arrays import bounds_of
from blocksdb.kernels.pairwise.profile_pairs import CodedProfiles, matched_columns, summed_bits
from blocksdb.kernels.simd.dispatch import AVAILABLE

STEPS = np.arange(256) / 256
VALUES = np.array([*[3 * STEPS**8 + 0.02] * 20, *[STEPS] * 2, *[2 * STEPS] * 2], np.float32)


def columns(length, seed):
    """Each column prefers one letter."""
    chance = np.random.default_rng(seed)
    codes = chance.integers(0, 170, (length, 24))
    codes[np.arange(length), chance.integers(0, 20, length)] = 255
    codes[:, 20:] = chance.integers([5, 100, 20, 20], [30, 230, 255, 255], (length, 4))
    return codes.astype(np.uint8)


def profiles(*runs):
    return CodedProfiles(np.vstack(runs), VALUES, bounds_of(list(map(len, runs))))


def listed_odds(one, other):
    """Sum every alignment by following it from its start."""

    def onwards(i, j):
        if i >= one.shape[1] or j >= other.shape[1]:
            return 0
        opening = max(one[20, i], other[20, j])
        rest = one[23, i] * other[23, j] + (1 - 2 * opening) * onwards(i + 1, j + 1)
        for down, across in ((1, 0), (0, 1)):
            k, n, weight = i + down, j + across, opening
            while k < one.shape[1] and n < other.shape[1]:
                extending = max(one[21, k], other[21, n])
                rest += weight * (1 - extending) * onwards(k + 1, n + 1)
                k, n, weight = k + down, n + across, weight * extending
        return float(one[:20, i] @ other[:20, j]) * rest

    cells = product(range(one.shape[1]), range(other.shape[1]))
    return sum(one[22, i] * other[22, j] * onwards(i, j) for i, j in cells)


@pytest.mark.parametrize("path", AVAILABLE)
def test_the_sum_is_that_of_all_alignments(path):
    turned = columns(5, 2)[::-1][:, [*range(22), 23, 22]]
    coded, pair = profiles(columns(6, 1), columns(5, 2), turned), np.array([[0, 1]])
    for backwards, second in ((False, 1), (True, 2)):
        expected = np.log2(listed_odds(coded.decoded(0), coded.decoded(second)))
        found = summed_bits(coded, pair, backwards=backwards, path=path)
        assert found[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize("backwards", [False, True])
def test_a_pairs_sum_is_the_twins_whatever_shares_its_vector(path, backwards):
    coded = profiles(*(columns(length, length) for length in (1, 2, 9, 30, 33, 120)))
    pairs = np.array(list(product(range(6), repeat=2)))
    expected = summed_bits(coded, pairs, backwards=backwards, path="numpy")
    assert backwards or expected.max() > 300  # No single float holds these odds.
    assert np.array_equal(summed_bits(coded, pairs, backwards=backwards, path=path), expected)
    for pair, bits in list(zip(pairs, expected, strict=True))[::5]:
        assert summed_bits(coded, pair[None], backwards=backwards, path=path) == bits


@pytest.mark.parametrize("path", AVAILABLE)
def test_the_best_alignment_passes_over_gaps_in_either_profile(path):
    whole = columns(60, 3)
    kept = [np.delete(np.arange(60), lost) for lost in (range(15, 19), range(40, 43))]
    coded = profiles(whole[kept[0]], whole[kept[1]])
    first, second = matched_columns(coded, 0, 1, path).T
    assert kept[0][first].tolist() == kept[1][second].tolist() == np.intersect1d(*kept).tolist()


@pytest.mark.parametrize("path", AVAILABLE)
def test_every_path_gives_the_twins_alignment(path):
    coded = profiles(*(columns(length, length) for length in (1, 8, 17, 50, 64)))
    for pair in product(range(5), repeat=2):
        expected = matched_columns(coded, *pair, "numpy")
        assert np.array_equal(matched_columns(coded, *pair, path), expected)


@pytest.mark.parametrize("path", [path for path in AVAILABLE if path != "numpy"])
def test_bounds_beyond_the_columns_are_refused(path):
    coded = profiles(columns(5, 1), columns(5, 2))._replace(bounds=np.array([0, 5, 11]))
    with pytest.raises(ValueError, match="bounds that fit"):
        summed_bits(coded, np.array([[0, 1]]), path=path)
