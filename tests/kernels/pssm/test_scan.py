import numpy as np
import pytest

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import FORBIDDEN, NO_SCORE, PssmScanner
from blocksdb.kernels.simd.dispatch import AVAILABLE

on_every_path = pytest.mark.parametrize("path", AVAILABLE)


def by_definition(scores, bounds, unknown, sequences):
    """Every window as (sequence, matrix, offset, score)."""
    for index in range(len(sequences)):
        codes = sequences[index].tolist()
        for matrix, columns in enumerate(np.split(scores, bounds[1:-1])):
            rows = [[*column, unknown] for column in columns.tolist()]
            for at in range(len(codes) - len(rows) + 1):
                score = sum(row[codes[at + shift]] for shift, row in enumerate(rows))
                if score > NO_SCORE:
                    yield index, matrix, at, score


@on_every_path
def test_the_worked_example(path):
    rows = [[-1, 6, 3, -1], [2, 1, 0, -2], [0, -1, 2, 0], [-2, -5, 1, 3]]
    query = EncodedSequences.of(["ACBACDB"], Alphabet("example", "ABCD"))
    scanner = PssmScanner(np.array(rows).T, np.array([0, 4]), 0, path)
    assert scanner.hits(query, np.array([-100])).score.tolist() == [-3, 4, 13, -3]


@on_every_path
@pytest.mark.parametrize("seed", range(8))
def test_hits_and_best_offsets_are_as_defined(path, seed):
    random = np.random.default_rng(seed)
    letters, unknown = (20, -8) if seed % 2 else (4, FORBIDDEN)
    bounds = bounds_of(random.integers(1, [62, 14][seed // 4], random.integers(1, 36)))
    scores = random.integers(-127, 128, (bounds[-1], letters))
    lengths = [0, 1, 11, 12, 13, 511 + seed, 70]
    chances = np.append(np.full(letters, 0.98 / letters), 0.02)
    codes = random.choice(letters + 1, sum(lengths), p=chances).astype(np.uint8)
    sequences = EncodedSequences(codes, bounds_of(lengths))
    thresholds = random.integers(-300, 500, len(bounds) - 1)
    windows = list(by_definition(scores, bounds, unknown, sequences))

    scanner = PssmScanner(scores, bounds, unknown, path)
    hits = np.column_stack(scanner.hits(sequences, thresholds)).tolist()
    assert hits == [list(window) for window in windows if window[3] >= thresholds[window[1]]]

    top = np.full((len(lengths), len(thresholds), 2), [NO_SCORE, -1])
    for sequence, matrix, offset, score in windows:
        if score > top[sequence, matrix, 0]:
            top[sequence, matrix] = score, offset
    assert np.dstack(scanner.best(sequences)).tolist() == top.tolist()


@on_every_path
def test_more_hits_than_the_first_buffer_holds(path):
    scanner = PssmScanner(np.ones((3, 20), int), np.array([0, 1, 3]), 0, path)
    assert len(scanner.hits(EncodedSequences.of(["A" * 50_000]), np.array([1, 2])).score) == 99_999


def test_a_matrix_that_could_overflow_is_refused():
    with pytest.raises(ValueError, match="beyond"):
        PssmScanner(np.full((200, 20), 100), np.array([0, 200]), 0)


@pytest.mark.parametrize(
    ("codes", "bounds"),
    [([0, 21], [0, 2]), ([0, 1], [0, 3]), ([0, 1], [0, 2, 1, 2]), ([0, 1], [-1, 2])],
)
def test_the_c_kernel_checks_its_buffers(codes, bounds):
    scanner = PssmScanner(np.ones((2, 20), int), np.array([0, 2]), 0, "portable")
    with pytest.raises(ValueError, match="the kernel needs"):
        scanner.best(EncodedSequences(np.array(codes, np.uint8), np.array(bounds)))
