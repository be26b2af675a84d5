import numpy as np
import pytest

from blocksdb.align.align_settings import METHODS
from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.kernels.pairwise.gapped import BORDER
from blocksdb.kernels.seeds.masking import low_complexity
from blocksdb.kernels.simd.dispatch import AVAILABLE


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize("alphabet", [DNA, PROTEIN])
def test_masking_equals_counting_in_each_window(alphabet, path):
    masking, letters = METHODS[alphabet].masking, [0, 1, 2, alphabet.unknown, BORDER]
    shares = [0.66, 0.2, 0.1, 0.03, 0.01]
    codes = np.random.default_rng(0).choice(letters, 3000, p=shares).astype(np.uint8)
    span, expected = masking.window + masking.word - 1, np.zeros(3000, bool)
    for at in range(3000 - span + 1):
        window = codes[at : at + span].tobytes()
        words = [window[k : k + masking.word] for k in range(masking.window)]
        pairs = sum(words.count(word) - 1 for word in words if alphabet.unknown not in word) // 2
        expected[at : at + span] |= pairs >= masking.pairs and BORDER not in window
    assert 0 < expected.mean() < 1
    rule = (alphabet.unknown, masking.word, masking.window, masking.pairs, path)
    assert (low_complexity(codes, *rule) == expected).all()
    assert not low_complexity(np.zeros(span - 1, np.uint8), *rule).any()
