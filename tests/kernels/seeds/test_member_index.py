import numpy as np
import pytest

from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.seeds.member_index import IndexedMembers, MemberIndex, TwoHitRule
from blocksdb.kernels.seeds.spaced_seeds import NO_WORD
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.kernels.simd.dispatch import AVAILABLE

IDENTITY = np.where(np.eye(21), 5, -3).astype(np.int8)


def pairs(codes):
    """Words of two residues."""
    return np.append(codes[:-1].astype(np.int32) * 21 + codes[1:], NO_WORD).astype(np.int32)


def index_of(targets):
    words = pairs(targets.codes)[:-1]
    rows = IndexedMembers(targets.codes.astype(np.uint32), IDENTITY, targets.bounds)
    table = WordTable.of_pairs(words.astype(np.int64) << 32 | np.arange(len(words)), 21 * 21)
    return MemberIndex(rows, table)


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_match_needs_two_near_hits_on_one_diagonal_and_a_good_run(path):
    index = index_of(EncodedSequences.of(["YYYY", "ACDEFGHIKLMN"]))
    queries = EncodedSequences.of(["ACWWFG", "ACWFG", "ACWWWWWWWWMN", "ACDEW", "ACD", "AC", "DE"])
    found = index.matches(
        queries, pairs(queries.codes), TwoHitRule(apart=5, reach=8, least=14), path
    )
    assert np.column_stack(found).tolist() == [[0, 1, 14, 1], [3, 1, 20, 2], [4, 1, 15, 1]]


@pytest.mark.parametrize("target_size", [3, 200, 3000])
def test_all_paths_agree_also_where_diagonals_share_a_slot(target_size):
    random = np.random.default_rng(target_size)

    def sequences(lengths):
        return EncodedSequences(
            random.integers(0, 21, sum(lengths)).astype(np.uint8) % 9, bounds_of(lengths)
        )

    index, queries = index_of(sequences([target_size] * 20)), sequences([0, 1, 90, 40, 2])
    *native, plain = (
        np.column_stack(index.matches(queries, pairs(queries.codes), TwoHitRule(30, 12, 15), path))
        for path in AVAILABLE
    )
    assert len(plain) > 1
    assert all(found.tolist() == plain.tolist() for found in native)
