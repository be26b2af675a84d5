import numpy as np
import pytest

from blocksdb.builder.indexing.seed_words import seed_groups, seed_words
from blocksdb.core.alphabet import PROTEIN
from blocksdb.scoring.seeding import SPELLING, group_bits

from ...invented import Inventor


def matrix_of(codes, top=16):
    return np.where(np.eye(20), top, -12).astype(np.int8)[codes]


def test_the_best_words_are_those_that_a_query_of_the_consensus_spells():
    codes = PROTEIN.encode(Inventor(0).protein(300))
    words, columns = seed_words(matrix_of(codes), None).T
    own = SPELLING.words(codes)[columns] == words
    assert own[:20].all()
    assert len(set(columns[own])) > 0.95 * len(codes)


def test_a_weakly_conserved_stretch_gets_words_too():
    codes = PROTEIN.encode(Inventor(1).protein(600))
    scores = np.vstack([matrix_of(codes[:500], 30), matrix_of(codes[500:], 8)])
    assert np.count_nonzero(seed_words(scores, None)[:, 1] > 510) > 50


def test_a_column_accepts_its_own_group_and_rejects_the_others():
    codes = PROTEIN.encode("GPLDW")
    accepted, rejected = seed_groups(matrix_of(codes, 30)).T
    assert accepted.tolist() == group_bits(codes).tolist() == (~rejected).tolist()


@pytest.mark.parametrize(("width", "count"), [(1, 0), (4, 0), (5, 16)])
def test_a_family_may_be_narrower_than_the_seed(width, count):
    assert seed_words(matrix_of(np.arange(width)), None).shape == (count, 2)
