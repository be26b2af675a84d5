import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.seeds import seed_hits as kernel
from blocksdb.kernels.seeds.seed_hits import FamilyIndex, seed_hits, thinned
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.kernels.simd.dispatch import AVAILABLE, native

WORDS = 6


def random_case(seed):
    """With so few words, each has more columns and more places than are taken at once."""
    random = np.random.default_rng(seed)
    bounds, lengths = bounds_of([1, 7, 33, 150, 40]), np.array([0, 1, 5, 40, 0, 2000, 31])
    pairs = random.integers(0, WORDS - 1, 300) << 32 | np.sort(random.integers(0, bounds[-1], 300))
    scores = random.integers(-25 - 30 * seed, 15 + 30 * seed, (bounds[-1], 20)).astype(np.int8)
    thresholds = (random.integers(10, 60, 5) + 80 * seed).astype(np.int16)
    index = FamilyIndex(scores, bounds, thresholds, WordTable.of_pairs(pairs, WORDS))
    queries = EncodedSequences(random.integers(0, 21, lengths.sum(), np.uint8), bounds_of(lengths))
    words = random.integers(-1, WORDS, lengths.sum(), np.int32)
    return index, queries, words, random.integers(-20, 20, len(lengths))


def all_hits(case, path):
    return sorted(np.concatenate(list(seed_hits(*case, path))).tolist())


@pytest.mark.parametrize("seed", range(4))
def test_all_paths_find_the_same_hits_and_keep_the_same_matches(seed):
    case = random_case(seed)
    *in_c, plain = (all_hits(case, path) for path in AVAILABLE)
    assert 1000 < len(plain) < 0.9 * len(case[0].words.hits(case[2])[0])
    assert all(found == plain for found in in_c)
    for apart in (1, 8):
        *in_c, kept = (
            sorted(
                np.transpose(
                    ColumnMatches.joined(
                        thinned(part, case[1], path, apart=apart) for part in seed_hits(*case, path)
                    )
                ).tolist()
            )
            for path in AVAILABLE
        )
        assert 50 < len(kept) < len(plain)
        assert all(found == kept for found in in_c)


def test_too_many_hits_come_in_parts(monkeypatch):
    case = random_case(0)
    whole = all_hits(case, "portable")
    monkeypatch.setattr(kernel, "_MOST_HITS", 50)
    assert len(list(seed_hits(*case, "portable"))) > 2
    assert all_hits(case, "portable") == whole


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_run_ends_where_its_family_and_its_query_do(path):
    codes = PROTEIN.encode("ACDEFGHIKLMN")
    scores = np.where(np.eye(20), 10, -20).astype(np.int8)[codes]
    table, words = (
        WordTable.of_pairs(np.array([5]), 1),
        np.where(codes == codes[5], 0, -1).astype(np.int32),
    )

    def score(families, queries):
        asked = (EncodedSequences(codes, bounds_of(queries)), words, np.zeros(len(queries), int))
        indices = (
            FamilyIndex(scores, bounds_of(families), np.full(len(families), least, np.int16), table)
            for least in range(1, 130)
        )
        return sum(len(all_hits((index, *asked), path)) for index in indices)

    assert (score([12], [12]), score([2, 7, 3], [12]), score([12], [4, 4, 4])) == (120, 70, 40)


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_hit_on_another_diagonal_is_no_repeat(path):
    queries = EncodedSequences.of(["A" * 200])
    hits = [(0, 0, 10, 10), (0, 0, 90, 12), (0, 0, 95, 20), (0, 0, 50, 12), (0, 0, 160, 80)]
    kept = thinned(np.array(hits, np.uint32), queries, path)
    assert list(zip(kept.columns, kept.positions, strict=True)) == [(10, 10), (90, 12), (160, 80)]


def test_the_c_kernel_survives_a_damaged_table_and_checks_its_sizes():
    index, queries, words, allowances = random_case(0)
    damaged = WordTable(index.words.starts * 1000, index.words.places + 2**31)
    hits = all_hits((index._replace(words=damaged), queries, words, allowances), "portable")
    assert {column for _, _, column, _ in hits} == {len(index.scores) - 1}
    with pytest.raises(ValueError, match="another size"):
        all_hits(
            (index._replace(thresholds=index.thresholds[1:]), queries, words, allowances),
            "portable",
        )
    with pytest.raises(ValueError, match="item size"):
        native.thin_hits(np.zeros((1, 4)), 1)
