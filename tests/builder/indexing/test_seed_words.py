import numpy as np
import pytest

from blocksdb.builder.indexing.seed_words import seed_words
from blocksdb.core.alphabet import PROTEIN
from blocksdb.scoring.seeding import SPELLING, STORED_WORDS

from ...invented import Inventor


def matrix_of(codes, top=16):
    return np.where(np.eye(20), top, -12).astype(np.int8)[codes]


def test_the_best_words_are_those_that_a_query_of_the_consensus_spells():
    codes = PROTEIN.encode(Inventor(0).protein(300))
    words, columns = seed_words(matrix_of(codes)).T
    own = SPELLING.words(codes)[columns] == words
    assert own[:20].all()
    assert len(set(columns[own])) > 0.95 * len(codes)


def test_a_weakly_conserved_stretch_gets_words_too():
    codes = PROTEIN.encode(Inventor(1).protein(600))
    scores = np.vstack([matrix_of(codes[:500], 24), matrix_of(codes[500:], 16)])
    assert np.count_nonzero(seed_words(scores)[:, 1] > 510) > 50


def test_the_words_are_as_many_as_a_random_residue_may_start():
    invent = Inventor(2)
    words = seed_words(matrix_of(PROTEIN.encode(invent.protein(300))))[:, 0]
    spelled = SPELLING.words(PROTEIN.encode(invent.protein(200_000)))[:-4]
    hits = np.bincount(words, minlength=SPELLING.word_count)[spelled]
    assert hits.mean() == pytest.approx(STORED_WORDS, rel=0.03)


@pytest.mark.parametrize(("width", "count"), [(1, 0), (4, 0), (5, 256)])
def test_a_family_may_be_narrower_than_the_seed(width, count):
    assert seed_words(matrix_of(np.arange(width))).shape == (count, 2)
