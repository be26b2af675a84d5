import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES, NO_WORD, SpacedSeed, WordSpelling
from blocksdb.kernels.simd.dispatch import AVAILABLE

SPELLING = WordSpelling.of([SpacedSeed("1101"), SpacedSeed("1" * 12)], ELEVEN_CLASSES)


@pytest.mark.parametrize("path", AVAILABLE)
def test_words_are_equal_where_the_classes_under_the_ones_are(path):
    texts = ["SIWK", "TVXR", "SIWE", "SXWK"]
    words = [SPELLING.words(PROTEIN.encode(text), 0, path).tolist() for text in texts]
    assert all(own[1:] == [NO_WORD] * 3 for own in words)
    assert words[0] == words[1] != words[2]
    assert [own[0] == NO_WORD for own in words] == [False, False, False, True]


@pytest.mark.parametrize("length", [0, 1024, 2500])
@pytest.mark.parametrize("seed", [0, 1])
def test_all_paths_agree_with_and_without_a_hash(length, seed):
    codes = np.random.default_rng(length).integers(0, 21, length, np.uint8)
    assert len({SPELLING.words(codes, seed, path).tobytes() for path in AVAILABLE}) == 1
