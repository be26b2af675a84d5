import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.seeds.profile_index import (
    CERTAIN,
    NEVER,
    WINDOW,
    ClassTables,
    ProfileHitRule,
    ProfileIndex,
    Profiles,
    likeliest_classes,
    likely_words,
)
from blocksdb.kernels.seeds.spaced_seeds import ReducedAlphabet, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.kernels.simd.dispatch import AVAILABLE

CLASSES = np.arange(20, dtype=np.uint8) // 2
TABLES = ClassTables(
    CLASSES,
    np.arange(10, dtype=np.uint8) % 8,
    np.tile(np.exp2(np.arange(256).astype(np.int8) / 10 + 2).astype(np.uint16), (20, 1)),
    np.tile(np.log2(np.arange(CERTAIN + 1) + 1).astype(np.int8), (10, 1)),
    np.full(8, 30, np.uint16),
    blank=0b101,
)
IN_PAIRS = ReducedAlphabet(PROTEIN, tuple(PROTEIN.letters[at : at + 2] for at in range(0, 20, 2)))
SPACED, CONTIGUOUS = (WordSpelling.of([SpacedSeed(seed)], IN_PAIRS) for seed in ("101", "111"))
RULE = ProfileHitRule(
    np.full(WINDOW + 1, 2, np.uint8), 12, near=100, reach=20, unknown_score=-1, least=160, apart=999
)


def sharp(*texts):
    """A profile for each text, which scores 40 for its residues and -20 for others."""
    residues = EncodedSequences.of(texts)
    scores = np.where(np.eye(20), 40, -20).astype(np.int8)[residues.codes]
    return Profiles(scores, np.arange(len(scores), dtype=np.uint32), residues.bounds)


def noisy(random, sizes):
    scores = random.integers(-128, 128, (sum(sizes) // 2, 20)) // random.integers(1, 4, 20)
    rows = random.integers(0, len(scores) * 1.1, sum(sizes))
    return Profiles(scores.astype(np.int8), rows.astype(np.uint32), bounds_of(sizes))


def all_matches(profiles, queries, rule, least, path, rejected=0):
    likely = likeliest_classes(profiles, TABLES, path)
    least = np.full(len(profiles.bounds) - 1, least)
    pairs = np.sort(likely_words(likely, profiles.bounds, least, SPACED, path))
    words, own = WordTable.of_pairs(pairs, SPACED.word_count, path), SPACED.words(queries.codes)
    groups = (1 << queries.codes // 2 % 8).astype(np.uint8)
    scores = np.vstack([profiles.scores, np.zeros((1, 20), np.int8)]).take(
        profiles.rows, 0, mode="clip"
    )
    by_column = np.column_stack([likely.accepted, ~likely.accepted & rejected])
    index = ProfileIndex(scores, profiles.bounds, by_column, words, rule)
    return np.column_stack(index.matches(queries, own, groups, path)).tolist()


def matches(*arguments):
    return sorted(match[:2] for match in all_matches(*arguments))


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_column_gives_its_two_likeliest_classes_and_the_groups_it_accepts(path):
    scores = np.full((1, 20), -100, np.int8)
    scores[0, [2, 3, 7, 18]] = 20, 20, 10, 50  # chances of 16, 16, 8 and 128
    found = likeliest_classes(
        Profiles(scores, np.array([0, 1], np.uint32), bounds_of([2])), TABLES, path
    )
    assert found.classes.tolist() == [[9, 0], [1, 0]]
    assert found.logs.tolist() == [[7, NEVER], [5, NEVER]]
    assert found.accepted.tolist() == [0b10, 0b101]


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_match_needs_a_word_accepted_residues_and_a_good_run(path):
    profiles = sharp("YYYYY", "ACDEFGHIKLMN", "PPPP")
    texts = ["ACDE", "ACD", "ACDWWGH", "ACDWWWHIK", "MNPPP", "PPPPYYYY", "", "RDNQ"]
    found = matches(profiles, EncodedSequences.of(texts), RULE, 12, path)
    assert found == [[0, 5], [1, 0], [1, 2], [1, 3], [2, 5]]
    strict = RULE._replace(needed=np.full(WINDOW + 1, 5, np.uint8))
    assert matches(profiles, EncodedSequences.of(texts[:3]), strict, 12, path) == [[1, 2]]


@pytest.mark.parametrize("size", [9, 70, 700])
def test_all_paths_agree(size):
    random = np.random.default_rng(size)
    profiles = noisy(random, [size, 1, 2] * 9)
    *native, plain = (likeliest_classes(profiles, TABLES, path) for path in AVAILABLE)
    assert all(all(map(np.array_equal, found, plain)) for found in native)

    least = random.integers(12, 23, 27)
    *native, words = (
        sorted(likely_words(plain, profiles.bounds, least, CONTIGUOUS, path)) for path in AVAILABLE
    )
    assert words
    assert all(found == words for found in native)

    lengths = [0, 1, 2, 90, 33, 12, 5, 7, 20]
    queries = EncodedSequences(
        random.integers(0, 21, sum(lengths)).astype(np.uint8), bounds_of(lengths)
    )
    rule = RULE._replace(needed=np.arange(WINDOW + 1, dtype=np.uint8) // 2, least=100 + size // 2)
    *native, plain = (matches(profiles, queries, rule, 16, path) for path in AVAILABLE)
    assert 3 < len(plain) < 70
    assert all(found == plain for found in native)

    rule = RULE._replace(reach=0, least=0, near=50, apart=3)
    *native, plain = (all_matches(profiles, queries, rule, 16, path, 0b10110) for path in AVAILABLE)
    assert len(plain) > len({tuple(match[:2]) for match in plain}) > 3
    assert all(found == plain for found in native)


@pytest.mark.parametrize("path", AVAILABLE)
def test_rejected_residues_count_against_a_hit(path):
    profiles, queries = sharp("ACDEFGHIKL"), EncodedSequences.of(["ACDEFGWWWW", "ACDEFWWWWW"])
    assert [found[1] for found in all_matches(profiles, queries, RULE, 12, path)] == [0, 1]
    assert [found[1] for found in all_matches(profiles, queries, RULE, 12, path, 0xFF)] == [0]


@pytest.mark.parametrize("path", AVAILABLE)
def test_each_copy_of_a_repeat_gives_one_match(path):
    queries = EncodedSequences.of(["ACDEFGHIKLMN" * 2])
    found = all_matches(sharp("ACDEFGHIKLMN"), queries, RULE._replace(apart=3), 12, path)
    assert found == [[0, 0, 0, 0], [0, 0, 0, 12]]


def test_more_matches_than_there_was_room_for():
    profiles, queries = sharp(*["ACDE"] * 300), EncodedSequences.of(["ACDE"] * 300)
    assert len(matches(profiles, queries, RULE, 12, AVAILABLE[0])) == 300 * 300
