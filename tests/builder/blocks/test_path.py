from itertools import pairwise, permutations

import numpy as np
import pytest

from blocksdb.builder.blocks.path import best_path


def standing(blocks, starts, ends):
    members = np.ones(starts.shape[1], bool)
    for before, after in pairwise(blocks):
        members &= ends[before] <= starts[after]
    return members


def exhaustive(starts, ends, scores, quorum):
    best = 0
    for size in range(1, len(scores) + 1):
        for blocks in permutations(range(len(scores)), size):
            count = standing(blocks, starts, ends).sum()
            if count >= quorum:
                best = max(best, scores[list(blocks)].sum() * count)
    return best


@pytest.mark.parametrize("seed", range(80))
def test_the_path_is_the_exhaustive_searchs(seed):
    random = np.random.default_rng(seed)
    blocks, members = random.integers(1, 7), random.integers(1, 9)
    usual = random.integers(0, 80, (blocks, 1))
    starts = usual + random.integers(0, random.choice([3, 30, 200]), (blocks, members))
    ends = starts + random.integers(1, 20, (blocks, 1))
    scores, quorum = random.uniform(0, 10, blocks), members // 2 + 1

    path = best_path(starts, ends, scores, quorum)

    assert path.score == pytest.approx(exhaustive(starts, ends, scores, quorum))
    assert path.members.tolist() == standing(path.blocks, starts, ends).tolist()
    assert path.score == pytest.approx(scores[list(path.blocks)].sum() * path.members.sum())


def test_majorities_that_form_a_cycle():
    starts = np.array([[0, 20, 10], [10, 0, 20], [20, 10, 0]])
    path = best_path(starts, starts + 5, np.array([3.0, 3.0, 1.0]), quorum=2)
    assert (path.blocks, path.members.tolist(), path.score) == ((0, 1), [True, False, True], 12)


def test_a_long_path_and_a_tangled_one_both_end():
    starts = np.tile(np.arange(1200)[:, None] * 10, (1, 3))
    assert len(best_path(starts, starts + 10, np.ones(1200), 2).blocks) == 1200
    random = np.random.default_rng(0)
    starts = np.arange(40)[:, None] * 10 + random.integers(0, 60, (40, 30))
    assert best_path(starts, starts + 5, np.ones(40), 16).members.sum() >= 16
