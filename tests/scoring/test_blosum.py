from itertools import permutations

import numpy as np
import pytest

from blocksdb.scoring.blosum import half_bit_scores, pair_counts
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES


def plain_pair_counts(segments, identity):
    groups = []
    for one in segments:
        near = [
            group
            for group in groups
            if any(np.mean((one == other) & (one < 20)) >= identity for other in group)
        ]
        groups = [group for group in groups if not any(group is n for n in near)]
        groups.append([one, *(member for group in near for member in group)])
    pairs = np.zeros((21, 21))
    for these, those in permutations(groups, 2):
        for one in these:
            for other in those:
                np.add.at(pairs, (one, other), 1 / (len(these) * len(those)))
    return pairs[:20, :20]


@pytest.mark.parametrize("seed", range(20))
def test_pairs_are_those_counted_one_by_one(seed):
    letters = np.array([0, 0, 0, 3, 19, 20], np.uint8)
    segments = np.random.default_rng(seed).choice(letters, (seed, 8))
    assert pair_counts(segments, 0.62) == pytest.approx(plain_pair_counts(segments, 0.62))


def test_scores_are_half_bits():
    random = np.outer(PROTEIN_FREQUENCIES, PROTEIN_FREQUENCIES)
    scores = half_bit_scores(1e9 * (random / 2 + np.diag(PROTEIN_FREQUENCIES) / 2))
    assert set(scores[~np.eye(20, dtype=bool)]) == {-2}
    assert np.array_equal(scores.diagonal(), np.rint(2 * np.log2(0.5 + 0.5 / PROTEIN_FREQUENCIES)))
