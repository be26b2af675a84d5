import numpy as np
import pytest

from blocksdb.core.alphabet import DNA
from blocksdb.kernels.seeds.spaced_seeds import NO_WORD, ReducedAlphabet, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.kernels.simd.dispatch import AVAILABLE


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize("length", [0, 5, 2500])
def test_a_text_and_its_pairs_give_each_word_its_places_in_order(path, length):
    codes = np.random.default_rng(length).integers(0, 5, length, np.uint8)
    spelling = WordSpelling.of([SpacedSeed("1101")], ReducedAlphabet(DNA, tuple("ACGT")))
    words = spelling.words(codes).astype(np.int64)
    places = np.flatnonzero(words != NO_WORD)
    asked = np.arange(NO_WORD, spelling.word_count)
    expected = sorted([words[place] + 1, place] for place in places)
    for table in (
        WordTable.of_text(codes, spelling, path),
        WordTable.of_pairs(words[places] << 32 | places, spelling.word_count, path),
    ):
        assert np.column_stack(table.hits(asked)).tolist() == expected


@pytest.mark.parametrize("path", AVAILABLE)
def test_runs_of_stored_words_are_indexed_from_their_origins(path):
    rows = np.array([[7, 0], [65535, 2], [7, 9], [7, 1], [3, 4]], np.uint16)
    table = WordTable.of_runs(rows, *np.array([[0, 3, 3], [2, 0, 2], [0, 50, 100]]), path)
    at, places = table.hits(np.array([3, 7, 8, 65535]))
    assert (at.tolist(), places.tolist()) == ([0, 1, 1, 3], [104, 0, 101, 2])


def test_the_c_kernel_checks_the_runs():
    with pytest.raises(ValueError, match="runs that fit"):
        WordTable.of_runs(np.zeros((3, 2), np.uint16), *np.array([[2], [2], [0]]), "portable")
