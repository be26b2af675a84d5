from collections import Counter
from itertools import product

import numpy as np
import pytest

from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.seeds.triplet_counts import supported_triplets
from blocksdb.kernels.simd.dispatch import AVAILABLE


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize(("gaps", "least"), [(18, 3), (4, 1), (1, 2)])
def test_support_is_the_number_of_sequences_with_the_triplet(path, gaps, least):
    random = np.random.default_rng(gaps)
    lengths = [0, 2, 3, 30, 45, 60]
    codes = random.choice([0, 1, 2, 19, 20], sum(lengths)).astype(np.uint8)
    sequences = EncodedSequences(codes, bounds_of(lengths))
    expected = Counter()
    for index in range(len(lengths)):
        own = sequences[index].tolist()
        expected.update(
            {
                (a, b, own[at], own[at + a + 1], own[at + a + b + 2])
                for a, b in product(range(gaps), repeat=2)
                for at in range(len(own) - a - b - 2)
            }
        )
    found = supported_triplets(sequences, gaps, least, path)
    listed = list(zip(map(tuple, found.patterns.tolist()), found.support.tolist(), strict=True))
    assert listed
    assert listed == sorted((t, n) for t, n in expected.items() if n >= least and 20 not in t[2:])
