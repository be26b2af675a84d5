from itertools import pairwise

import numpy as np
import pytest

from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.search.rankings.hypergeometric import HypergeometricRanking
from blocksdb.search.significance import BlockStatistics


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("query", ["member", "X" * 300, "P" * 200, "ACDEFGHIKL"])
def test_the_best_400_are_those_of_a_full_sort(models, ancestors, method, query):
    own, window = (
        models[method],
        EncodedSequences.of([ancestors["beta"] if query == "member" else query]),
    )
    chance = BlockStatistics(own)
    scanner = PssmScanner(own.scores, own.column_bounds, -8, "numpy")
    everything = scanner.hits(window, np.full(len(own.values), -16_000))
    scores = chance.scale.calibrated(everything.score, everything.matrix)
    expected = sorted(zip(-scores, everything.matrix, everything.offset, strict=True))[:400]
    best = HypergeometricRanking(own, chance).best_hits(window)
    assert best[["block", "start"]].tolist() == [(block, at) for _, block, at in expected]


@pytest.fixture
def classic(search):
    return lambda text, **more: search(text, method="classic", rank="hypergeometric", **more)


def test_support_must_be_in_order_and_near(classic, ancestors, invent):
    (whole,) = classic(ancestors["long"])
    pair = max(pairwise(whole.hits), key=lambda pair: min(hit.score for hit in pair))
    first, second = (hit.segment for hit in pair)
    between = pair[1].start - pair[0].end - 1

    def grouped(text):
        calls = classic(text, evalue=10)
        assert calls
        return any({first, second} <= {hit.segment for hit in call.hits} for call in calls)

    assert grouped(first + "X" * between + second)
    assert not grouped(second + "X" * between + first)
    assert not grouped(first + "X" * (3 * between + 60) + second)


def test_the_evalue_is_the_anchors_chance_hits_times_the_significance(classic, ancestors):
    (whole,) = classic(ancestors["long"])
    anchor = max(whole.hits, key=lambda hit: hit.score)
    (lone,) = classic("X" * (700 - len(anchor.segment)) + anchor.segment)
    assert (lone.group_p, lone.blocks_hit, lone.score) == (1, 1, whole.score)
    assert whole.evalue == pytest.approx(lone.evalue * whole.group_p, rel=0.02, abs=0)


def test_no_hit_under_1000_anchors(classic, invent):
    calls = [call for _ in range(60) for call in classic(invent.protein(400), evalue=1e9)]
    assert calls
    assert min(call.score for call in calls) >= 1000


def test_expected_ranks_are_near_the_exact_ones(search, ancestors, invent):
    query = invent.relative(ancestors["long"], 0.6)
    exact, expected = (
        {(hit.block, hit.start): hit.rank for hit in search(query, rank=rank)[0].hits}
        for rank in ("hypergeometric", "chain")
    )
    ratios = [expected[hit] / exact[hit] for hit in exact.keys() & expected.keys()]
    assert len(ratios) > 10
    assert 0.6 < min(ratios) <= max(ratios) < 1.6
