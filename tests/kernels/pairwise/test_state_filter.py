import numpy as np
import pytest

from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.state_filter import CEILING, STATES, StateScores, best_state_scores
from blocksdb.kernels.simd.dispatch import AVAILABLE


def sequences(runs):
    return EncodedSequences(np.concatenate(runs).astype(np.uint8), bounds_of(list(map(len, runs))))


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_gap_costs_its_opening_and_its_length_and_scores_stop_at_the_ceiling(path):
    scores = StateScores((60 * np.eye(STATES) - 50).astype(np.int8), 12, 2)
    whole = np.arange(226, 256)
    targets = sequences([whole[:10], np.delete(whole[:13], [5, 6, 7]), whole, whole[:0]])
    best = best_state_scores(scores, targets, sequences([whole]), path)
    assert best[:, 0].tolist() == [100, 100 - 12 - 2 * 2, CEILING, 0]


@pytest.mark.parametrize("path", AVAILABLE)
def test_every_path_gives_the_twins_scores_from_either_side(path):
    chance = np.random.default_rng(1)
    half = chance.integers(-16, 13, (STATES, STATES))
    scores = StateScores((half + half.T).astype(np.int8), 20, 3)
    one, other = (
        sequences([chance.integers(0, STATES, size) for size in chance.integers(0, 70, count)])
        for count in (70, 9)
    )
    expected = best_state_scores(scores, one, other, "numpy")
    assert len(np.unique(expected)) > 50
    assert np.array_equal(best_state_scores(scores, one, other, path), expected)
    assert np.array_equal(best_state_scores(scores, other, one, path), expected.T)
