import numpy as np
import pytest

from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.codon_path import LONGEST_CODON, STOP, PathCosts, codon_sizes
from blocksdb.kernels.simd.dispatch import AVAILABLE

COSTS = PathCosts(frameshift=48, deletion=40, stop=96)


def unbanded(columns, length):
    return np.array([(column, LONGEST_CODON, length + 1, 40) for column in range(columns)])


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize("broken", [2, 4])
def test_a_broken_codon_is_found_where_it_was_planted(path, broken):
    wanted = np.arange(30) % 20
    scores = np.full((30, 20), -16, np.int8)
    scores[np.arange(30), wanted] = 32
    sizes = np.array([3, 3, *[3] * 12, broken, *[3] * 17, 3])
    starts, codes = bounds_of(sizes), np.full(sizes.sum(), STOP, np.uint8)
    codes[starts[2:-2]] = wanted
    codons = EncodedSequences(codes, bounds_of([len(codes)]))
    found = codon_sizes(scores, unbanded(30, len(codes)), bounds_of([30]), codons, COSTS, path)
    assert np.flatnonzero(found).tolist() == starts[:-1].tolist()
    assert found[found > 0].tolist() == sizes.tolist()


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_agrees_with_its_twin(seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(-30, 40, (50, 20)).astype(np.int8)
    lengths, counts = rng.integers(LONGEST_CODON, 200, 5), rng.integers(0, 50, 5)
    codons = EncodedSequences(
        rng.integers(0, STOP + 1, lengths.sum()).astype(np.uint8), bounds_of(lengths)
    )
    rows = [
        (
            column,
            *np.clip(3 * column + np.sort(rng.integers(-40, 60, 2)), LONGEST_CODON, length + 1),
            rng.integers(40),
        )
        for length, count in zip(lengths, counts, strict=True)
        for column in range(count)
    ]
    arguments = scores, np.array(rows), bounds_of(counts), codons, PathCosts(10, 12, 50)
    assert np.array_equal(codon_sizes(*arguments, "portable"), codon_sizes(*arguments, "numpy"))


@pytest.mark.parametrize("row", [(1, 4, 10, 0), (0, 3, 10, 0), (0, 4, 12, 0), (0, 4, 10, -1)])
def test_the_c_kernel_stays_within_its_buffers(row):
    codons = EncodedSequences(np.zeros(10, np.uint8), bounds_of([10]))
    with pytest.raises(ValueError, match=r"among the scores|within the windows|small costs"):
        codon_sizes(
            np.zeros((1, 20), np.int8), np.array([row]), bounds_of([1]), codons, COSTS, "portable"
        )
