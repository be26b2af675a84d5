import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.tile_alignment import CEILING, TileAligner
from blocksdb.kernels.simd.dispatch import AVAILABLE
from blocksdb.kernels.simd.lanes import TILE

FIRST, SECOND = "ACDEFGHIKLMN", "PQRSTVYACDEF"


@pytest.mark.parametrize("path", AVAILABLE)
def test_what_each_kind_of_gap_costs(path):
    scores = np.full((2 * TILE, 20), -20, np.int8)
    scores[np.arange(2 * TILE), PROTEIN.encode(FIRST + SECOND)] = 8
    expected = {
        FIRST + SECOND: 192,
        FIRST + "WW" + SECOND: 192 - 40,
        FIRST + "W" * 60 + SECOND: 192 - 60,
        SECOND + "W" * 60 + FIRST: 96,
        FIRST[6:]: 48,
        "": 0,
    }
    kernel = TileAligner(scores, np.array([0, 2 * TILE]), -8, 40, 60, path)
    assert kernel.best(EncodedSequences.of(list(expected)))[:, 0].tolist() == list(
        expected.values()
    )


@pytest.mark.parametrize("seed", range(6))
def test_all_paths_agree(seed):
    random = np.random.default_rng(seed)
    bounds = bounds_of(TILE * random.integers(1, 9, random.integers(1, 70)))
    scores = random.integers(-30, 10 + 8 * seed, (bounds[-1], 20)).astype(np.int8)
    lengths = [0, 1, 7, 8, 9, *random.integers(10, 300, 4)]
    sequences = EncodedSequences(
        random.integers(0, 21, sum(lengths)).astype(np.uint8), bounds_of(lengths)
    )
    *native, plain = (TileAligner(scores, bounds, -8, 40, 60, p).best(sequences) for p in AVAILABLE)
    assert all(np.array_equal(best, plain) for best in native)
    assert (plain.max() == CEILING) == (seed > 1)


@pytest.mark.parametrize("families", [33, 64, 70])
def test_all_paths_agree_on_enough_residues_for_the_widest_vectors(families):
    random = np.random.default_rng(families)
    bounds = bounds_of(TILE * random.integers(1, 5, families))
    scores = random.integers(-30, 20, (bounds[-1], 20)).astype(np.int8)
    sequences = EncodedSequences(
        random.integers(0, 21, 1200).astype(np.uint8), bounds_of([700, 0, 500])
    )
    first, *others = (TileAligner(scores, bounds, -8, 40, 60, p).best(sequences) for p in AVAILABLE)
    assert all(np.array_equal(best, first) for best in others)


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_pair_that_passes_says_where_its_alignment_ends(path):
    scores = np.full((2 * TILE, 20), -20, np.int8)
    scores[np.arange(2 * TILE), PROTEIN.encode(FIRST + SECOND)] = 8
    kernel = TileAligner(scores, np.array([0, 2 * TILE]), -8, 40, 60, path)
    texts = ["W" * 50 + FIRST + "W" * 40, "W" * 21 + FIRST + SECOND + "WW", FIRST[1:], FIRST]
    ends = kernel.passing(EncodedSequences.of(texts), np.array([90]), np.array([6, 6, 0, 7]))
    assert ends.sequences.tolist() == [0, 1]
    assert ends.tiles.tolist() == [0, 1]
    assert np.abs(ends.positions - [61, 44]).max() <= 4


@pytest.mark.parametrize("families", [5, 33, 70])
def test_all_paths_pass_the_same_pairs(families):
    random = np.random.default_rng(families)
    bounds = bounds_of(TILE * random.integers(1, 5, families))
    scores = random.integers(-30, 16, (bounds[-1], 20)).astype(np.int8)
    lengths = [700, 0, 5, 500]
    sequences = EncodedSequences(random.integers(0, 21, 1205).astype(np.uint8), bounds_of(lengths))
    limits = random.integers(0, 120, families), random.integers(-40, 10, len(lengths))
    found = [TileAligner(scores, bounds, -8, 40, 60, p) for p in AVAILABLE]
    *native, plain = (sorted(np.transpose(k.passing(sequences, *limits)).tolist()) for k in found)
    assert 0 < len(plain) < families * len(lengths)
    assert all(ends == plain for ends in native)
