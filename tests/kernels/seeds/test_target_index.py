import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocksdb.core.alphabet import DNA
from blocksdb.kernels.pairwise.gapped import BORDER, CODES, XDrop
from blocksdb.kernels.seeds.spaced_seeds import ReducedAlphabet, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.target_index import QueryWords, TargetIndex, find_anchors
from blocksdb.kernels.simd.dispatch import AVAILABLE

PAIRS = np.where(np.eye(CODES), 2, -3).astype(np.int8)
BASES = ReducedAlphabet(DNA, tuple("ACGT"))
SEEDS = st.lists(
    st.sampled_from(["1111", "110101", "111010010100110111", "111" + "0" * 58 + "111", "1" * 20]),
    min_size=1,
    max_size=3,
)


def spelling(seeds, residues):
    return WordSpelling.of([SpacedSeed(seed) for seed in seeds], BASES, residues)


def relatives(number, length):
    random = np.random.default_rng(number)
    letters, shares = [0, 1, 2, 3, 4, BORDER], [0.4, 0.2, 0.2, 0.19, 0.007, 0.003]
    target = random.choice(letters, length, p=shares).astype(np.uint8)
    query = np.roll(target, 7)
    query[random.random(length) < 0.1] = 1
    return query, target


@settings(max_examples=40)
@given(st.integers(0, 999), st.sampled_from([0, 3, 200, 1030]), SEEDS, st.sampled_from([1, 6]))
def test_every_path_finds_the_same_anchors(number, length, seeds, copies):
    query, target = relatives(number, length)
    words = spelling(seeds, length)
    seedable, first = query.copy(), min(length, number % 4)
    seedable[50:70] = 4
    lookup = QueryWords(
        query, seedable, first, (12 + np.arange(length - first) % 5).astype(np.int32)
    )
    results = set()
    for path in AVAILABLE:
        index = TargetIndex.of(target, words, path)
        found, thinned = find_anchors(
            lookup, index, PAIRS, XDrop(8, 40 if number % 3 else 9), copies, path
        )
        results.add(
            (index.table.starts.tobytes(), index.table.places.tobytes(), found.tobytes(), thinned)
        )
    assert len(results) == 1


@pytest.mark.parametrize("drop", [3, 15, 40])
@pytest.mark.parametrize("unknown", [2, -3])
def test_chance_hits_at_the_threshold_are_kept_on_every_path(drop, unknown):
    """The C kernel drops most hits by a bound on their score."""
    query, target = np.random.default_rng(drop).choice(5, (2, 700), p=[0.4, 0.2, 0.2, 0.1, 0.1])
    query, target, pairs = query.astype(np.uint8), target.astype(np.uint8), PAIRS.copy()
    pairs[4, 4] = unknown
    index = TargetIndex.of(target, spelling(["110111"], 700))
    lookup = QueryWords(query, query, 0, np.full(700, 16, np.int32))
    *native, plain = (
        find_anchors(lookup, index, pairs, XDrop(drop, 100), 250, path)[0].tolist()
        for path in AVAILABLE
    )
    assert any(score == 16 for *_, score in plain)
    assert all(found == plain for found in native)


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize("seed", ["1101", "1110101111"])
def test_the_hits_are_those_of_comparing_all_words(path, seed):
    """The first seed has a bucket for each word and overflows the first room; the other hashes."""
    query, target = np.random.default_rng(0).integers(0, 2, (2, 150), np.uint8)
    places = [place for place, mark in enumerate(seed) if mark == "1"]
    starts = range(150 - len(seed) + 1)
    theirs, ours = ([own[at:][places].tobytes() for at in starts] for own in (target, query))
    index = TargetIndex.of(target, spelling([seed], 150), path)
    lookup = QueryWords(query, query, 0, np.zeros(150, np.int32))
    found, _ = find_anchors(lookup, index, PAIRS * 0, XDrop(0, 1), 150, path)
    expected = [[q, t] for q in starts for t in starts if ours[q] == theirs[t]]
    assert found[:, :2].tolist() == expected != []


@pytest.mark.skipif(len(AVAILABLE) == 1, reason="no C kernel")
def test_a_damaged_table_is_not_read_past_its_end():
    query, target = relatives(0, 300)
    path, limits = AVAILABLE[0], XDrop(8, 40)
    index = TargetIndex.of(target, spelling(["1111"], 300), path)
    lookup = QueryWords(query, query, 0, np.zeros(300, np.int32))
    table = index.table
    for wrong in (2**32 - 5, 2**31 - 1):
        damaged = index._replace(table=table._replace(places=np.full_like(table.places, wrong)))
        assert not len(find_anchors(lookup, damaged, PAIRS, limits, 9, path)[0])
    damaged = index._replace(table=table._replace(starts=table.starts + 2**31))
    assert not len(find_anchors(lookup, damaged, PAIRS, limits, 9, path)[0])
    with pytest.raises(ValueError, match="within the query"):
        find_anchors(lookup._replace(first=1), index, PAIRS, limits, 9, path)
