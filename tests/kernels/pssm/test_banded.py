import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import (
    FINE,
    NEARBY,
    ColumnMatches,
    ExtensionParameters,
    diagonals_of,
    extend_matches,
)
from blocksdb.kernels.simd.dispatch import AVAILABLE

FIRST, SECOND = "ACDEFGHIKL", "PQRSTVYMNA"


def two_blocks(**changes):
    """Each residue of the two texts scores 8, and they usually lie three residues apart."""
    scores = np.full((20, 20), -30, np.int8)
    scores[np.arange(20), PROTEIN.encode(FIRST + SECOND)] = 8
    logs = np.zeros((20, NEARBY + 1), np.int16), np.zeros(NEARBY + 1, np.int16)
    layout = bounds_of([2]), bounds_of([10, 10]), np.array([0, 13])
    return ExtensionParameters(scores, *layout, *logs, shift_cost=50, reach=40)._replace(**changes)


def extended(model, text, path, column=2, position=2):
    match = ColumnMatches(*np.array([[0], [0], [column], [position], [0]]))
    (score,) = extend_matches(model, EncodedSequences.of([text]), match, path)
    return score, diagonals_of(model.block_bounds, model.column_bounds, model.places, match)[0]


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize(("gap", "score"), [(3, 160), (0, 110), (18, 110), (19, 80)])
def test_a_change_of_diagonal_has_a_cost_and_a_limit(path, gap, score):
    assert extended(two_blocks(), FIRST + "W" * gap + SECOND, path) == (score, 0)


@pytest.mark.parametrize("path", AVAILABLE)
def test_only_the_blocks_within_reach_are_aligned(path):
    text = "WWWW" + FIRST + "WWW" + SECOND
    assert extended(two_blocks(reach=5), text, path, column=18, position=25) == (80, 4)
    assert extended(two_blocks(reach=9), text, path, column=18, position=25) == (160, 4)


@pytest.mark.parametrize("path", AVAILABLE)
def test_a_letter_that_is_common_nearby_scores_less(path):
    model = two_blocks(count_logs=np.tile(FINE * np.arange(NEARBY + 1, dtype=np.int16), (20, 1)))
    assert extended(model, FIRST, path)[0] == 10 * (8 - 1)
    assert extended(model, FIRST + "W" * 40 + "CCC", path)[0] == 10 * (8 - 1) - 3
    assert extended(model, FIRST + "W" * 70 + "CCC", path)[0] == 10 * (8 - 1)


@pytest.mark.parametrize("seed", range(4))
def test_all_paths_agree(seed):
    random = np.random.default_rng(seed)
    counts, lengths = np.array([1, 12, 5]), np.array([0, 1, 31, 70, 300, 0])
    widths = random.integers(1, 25, counts.sum())
    model = ExtensionParameters(
        random.integers(-30 - 30 * seed, 12 + 30 * seed, (widths.sum(), 20)).astype(np.int8),
        bounds_of(counts),
        bounds_of(widths),
        np.concatenate([bounds_of(random.integers(1, 30, count))[:-1] for count in counts]),
        random.integers(0, 200, (20, NEARBY + 1)).astype(np.int16),
        random.integers(0, 150, NEARBY + 1).astype(np.int16),
        shift_cost=40,
        reach=50,
    )
    codes = random.integers(0, 21, lengths.sum()).astype(np.uint8)
    families, which = random.integers(0, 3, 200), random.integers(0, len(lengths), 200)
    firsts = model.column_bounds[model.block_bounds]
    columns = random.integers(firsts[families] - 1, firsts[families + 1])
    positions = random.integers(-40, lengths[which] + 40)
    matches = ColumnMatches(families, which, columns, positions, 0 * which)
    sequences = EncodedSequences(codes, bounds_of(lengths))
    *native, plain = (extend_matches(model, sequences, matches, path) for path in AVAILABLE)
    assert len(set(plain)) > 10
    assert all(np.array_equal(found, plain) for found in native)


@pytest.mark.parametrize("match", [(1, 0, 0, 0), (-1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0, 2**40)])
def test_the_c_kernel_checks_its_matches(match):
    matches = ColumnMatches(*np.array([*match, 0])[:, None])
    with pytest.raises(ValueError, match="matches that exist"):
        extend_matches(two_blocks(), EncodedSequences.of([FIRST]), matches, "portable")


def test_the_c_kernel_checks_the_families_that_it_reads():
    with pytest.raises(ValueError, match="bounds that fit"):
        extended(two_blocks(column_bounds=np.array([0, 10, 21])), FIRST, "portable")
