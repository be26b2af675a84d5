from itertools import pairwise, product

import numpy as np
import pytest

from blocksdb.kernels.pssm.threshold_scan import (
    ALGORITHMS,
    PADDING,
    ThresholdScanner,
    deficit_chances,
)
from blocksdb.kernels.simd.dispatch import AVAILABLE


def plainly(matrices, budgets, codes, bounds, keep):
    found = []
    for number, (matrix, budget) in enumerate(zip(matrices, budgets, strict=True)):
        rows = matrix.tolist()
        for start, end in pairwise(bounds):
            windows = ((at, codes[at : at + len(rows)]) for at in range(start, end))
            scored = sorted(
                (sum(map(list.__getitem__, rows, window)), at)
                for at, window in windows
                if matrix.shape[1] not in window
            )
            found += [(number, at, lost) for lost, at in scored[: keep or None] if lost <= budget]
    return sorted(found)


@pytest.mark.parametrize(("letters", "largest"), [(4, 9000), (4, 3), (20, 9000)])
@pytest.mark.parametrize("keep", [0, 1, 7])
def test_all_algorithms_on_all_paths_find_the_same(letters, largest, keep):
    random = np.random.default_rng(letters + keep)
    matrices = [random.integers(0, largest, (width, letters)) for width in [*range(1, 42), 70]]
    matrices = [matrix - matrix.min(axis=1, keepdims=True) for matrix in matrices]
    budgets = np.array([int(m.mean(axis=1).sum() * random.uniform(0.5, 1)) for m in matrices])
    budgets[[3, 8, 12]] = -1, 0, matrices[12].max(axis=1).sum()
    codes = random.integers(0, letters, 500 + PADDING).astype(np.uint8)
    codes[[0, 100, 101, 102, 103, 104, 230, 520]] = letters
    bounds = [0, 3, 3, 211, 500]
    expected = plainly(matrices, budgets, codes.tolist(), bounds, keep)
    assert len(expected) > 70
    for path, algorithm in product(AVAILABLE, ALGORITHMS):
        scanner = ThresholdScanner(
            matrices, budgets, np.full(letters, 1 / letters), algorithm, path
        )
        found = scanner.matches(codes, np.array(bounds), keep, len(expected))
        assert sorted(zip(*found, strict=True)) == expected, (path, algorithm)
        assert scanner.matches(codes, np.array(bounds), keep, len(expected) - 1) is None


@pytest.mark.parametrize("budget", [0, 17, 400])
@pytest.mark.parametrize("width", [1, 4, 5])
def test_chances_are_those_of_enumeration_and_the_same_on_all_paths(budget, width):
    random = np.random.default_rng(width)
    matrix, background = random.integers(0, 30, (width, 4)), random.dirichlet([3] * 4)
    words = np.array(list(product(range(4), repeat=width)))
    sums = matrix[np.arange(width), words].sum(axis=1)
    expected = np.bincount(sums, background[words].prod(axis=1), 401)[: budget + 1]
    found = [deficit_chances(matrix, background, budget, path).tolist() for path in AVAILABLE]
    assert found[0] == pytest.approx(expected, rel=1e-12)
    assert all(other == found[0] for other in found)


@pytest.mark.parametrize("path", [path for path in AVAILABLE if path != "numpy"])
def test_the_kernel_refuses_to_read_past_the_codes(path):
    scanner = ThresholdScanner([np.zeros((9, 4), int)], np.array([0]), np.full(4, 0.25), path=path)
    with pytest.raises(ValueError, match="padding"):
        scanner.matches(np.zeros(100, np.uint8), np.array([0, 95]), 0, 100)
