import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from blocksdb.kernels.pairwise.gapped import (
    BORDER,
    CODES,
    PAIR,
    QUERY_ONLY,
    TARGET_ONLY,
    Costs,
    XDrop,
    best_stretch,
    exact_alignment,
    gapped_extension,
    gapped_scores,
)
from blocksdb.kernels.simd.dispatch import AVAILABLE

needs_c = pytest.mark.skipif(len(AVAILABLE) == 1, reason="no C kernel")


def costs_of(match, mismatch, open, extend):
    return Costs(np.where(np.eye(CODES), match, -mismatch).astype(np.int8), open, extend)


COSTS = st.builds(
    costs_of, st.integers(1, 6), st.integers(1, 6), st.integers(0, 8), st.integers(1, 4)
)


@st.composite
def relatives(draw, borders=False):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    letters = draw(st.sampled_from([1, 2, 4, 21] if borders else [1, 2, 4]))
    query = random.integers(0, letters, draw(st.integers(0, 70)))
    target = query.repeat(random.choice([0, 1, 4], len(query), p=[0.08, 0.88, 0.04]))
    changed = random.random(len(target)) < 0.15
    target[changed] = random.integers(0, letters, changed.sum())
    for codes in (query, target) if borders else ():
        codes[random.random(len(codes)) < 0.01] = BORDER
    return query.astype(np.uint8), target.astype(np.uint8)


def score_of(query, target, columns, costs):
    score, q, t, before = 0, 0, 0, PAIR
    for kind in columns.tolist():
        gap = -costs.extend - costs.open * (kind != before)
        score += int(costs.pairs[query[q], target[t]]) if kind == PAIR else gap
        q, t, before = q + (kind != TARGET_ONLY), t + (kind != QUERY_ONLY), kind
    return score


@settings(max_examples=150)
@given(relatives(), COSTS, st.booleans())
def test_exact_alignment_is_optimal_and_the_same_on_every_path(pair, costs, local):
    query, target = pair
    first, *others = (exact_alignment(query, target, costs, local, path) for path in AVAILABLE)
    for other in others:
        assert (other[:3], other.columns.tolist()) == (first[:3], first.columns.tolist())
    rest = query[first.query_start :], target[first.target_start :]
    assert score_of(*rest, first.columns, costs) == first.score
    if len(query) and len(target):
        peer = PairwiseAligner(
            mode="local" if local else "global",
            substitution_matrix=substitution_matrices.Array("ACGT", 2, costs.pairs[:4, :4] * 1.0),
            open_gap_score=-costs.open - costs.extend,
            extend_gap_score=-costs.extend,
        )
        assert first.score == peer.score(*("".join("ACGT"[c] for c in own) for own in pair))


@settings(max_examples=400)
@given(relatives(True), COSTS, st.integers(0, 40), st.sampled_from([1, 7, 100]), st.floats(0, 1))
def test_extension_is_the_same_on_every_path_and_scores_what_it_says(pair, costs, drop, reach, at):
    query, target = pair
    point, limits = (int(at * len(query)), int(at * len(target))), XDrop(drop, reach)
    total = 0
    for step in (1, -1):
        found = [gapped_extension(*pair, point, step, costs, limits, path) for path in AVAILABLE]
        assert len({(columns.tobytes(), cut) for columns, cut in found}) == 1
        sides = (own[p:] if step > 0 else own[:p][::-1] for own, p in zip(pair, point, strict=True))
        total += score_of(*sides, found[0][0], costs)
    points, goals = np.array([point] * 3), np.array([10**6, 12, 0])
    scores = {tuple(gapped_scores(*pair, points, costs, limits, goals, p)) for p in AVAILABLE}
    ((full, early, _),) = scores
    assert full == total
    assert min(total, 12) <= early <= total


@pytest.mark.parametrize("path", AVAILABLE)
def test_no_gap_jumps_a_border(path):
    query = np.arange(20, dtype=np.uint8)
    target = np.insert(query, 10, BORDER)
    for pair in ((query, target), (target, query)):
        columns, _ = gapped_extension(*pair, (0, 0), 1, costs_of(5, 1, 0, 1), XDrop(99, 99), path)
        assert columns.tolist() == [PAIR] * 10


@needs_c
def test_the_kernel_refuses_what_would_leave_its_buffers():
    codes, costs, limits = np.zeros(5, np.uint8), costs_of(1, 1, 1, 1), XDrop(5, 5)
    path = AVAILABLE[0]
    for call in (
        lambda: best_stretch(codes, codes, (1, 0), codes, costs, path),
        lambda: gapped_extension(codes, codes, (6, 0), 1, costs, limits, path),
        lambda: gapped_extension(codes, codes, (0, 0), 2, costs, limits, path),
        lambda: gapped_extension(codes, codes, (0, 0), 1, costs, XDrop(5, 0), path),
        lambda: gapped_scores(codes, codes, np.array([[0, -1]]), costs, limits, 9, path),
        lambda: exact_alignment(codes, codes, costs._replace(extend=0), True, path),
        lambda: exact_alignment(codes, codes, costs._replace(pairs=costs.pairs[:4]), True, path),
        lambda: exact_alignment(
            np.zeros(2**21, np.uint8), codes, costs_of(1, 1, 1, 999), False, path
        ),
    ):
        with pytest.raises(ValueError, match="the kernel needs"):
            call()


@given(relatives(), COSTS)
def test_the_best_stretch_is_the_best_of_all(pair, costs):
    columns = exact_alignment(*pair, costs, False).columns[:25].copy()
    ((first, end, score),) = {best_stretch(*pair, (0, 0), columns, costs, p) for p in AVAILABLE}
    sums = [score_of(*pair, columns[:count], costs) for count in range(len(columns) + 1)]
    assert score == sums[end] - sums[first]
    assert score == max(after - min(sums[: at + 1]) for at, after in enumerate(sums))
