from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.scoring.chain_score import ChainScorer
from blocksdb.search.engines.hypergeometric import HypergeometricRanking
from blocksdb.search.engines.significance import BlockStatistics
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher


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
    best = HypergeometricRanking(own, ChainScorer(own), chance, 1).best_hits(window)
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


def test_the_classic_evalue_is_the_anchors_chance_hits_times_group_p(classic, models, ancestors):
    (whole,) = classic(ancestors["long"])
    anchor = max(whole.hits, key=lambda hit: hit.score)
    alone = "X" * (700 - len(anchor.segment)) + anchor.segment
    _, [(lone,)] = calls_with_and_without_tails(models["classic"], [alone], 1e-5)
    assert (lone.group_p, lone.blocks_hit, lone.score) == (1, 1, whole.score)
    assert whole.evalue == pytest.approx(lone.evalue * whole.group_p, rel=0.02, abs=0)


def calls_with_and_without_tails(packed, texts, evalue):
    batch = QueryBatch([Record(f"q{index}", text) for index, text in enumerate(texts)], PROTEIN)
    options = SearchOptions(rank="hypergeometric", evalue=evalue, hits=False)
    old = replace(packed, group_tails=np.full_like(packed.group_tails, np.nan))
    return [Searcher(one, options).search(batch) for one in (packed, old)]


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("letters", [20, 6])
def test_evalues_are_honest_for_plain_and_biased_non_members(models, invent, method, letters):
    texts = [
        invent.protein(300)
        if letters == 20
        else "".join(invent.choices(invent.protein(letters), k=300))
        for _ in range(200)
    ]
    new, old = calls_with_and_without_tails(models[method], texts, 0.05)
    assert sum(map(bool, new)) <= 0.08 * len(texts) < sum(map(bool, old))


def test_calibration_only_raises_evalues_and_leaves_group_p(models, ancestors, invent):
    texts = [invent.relative(ancestors["beta"], changed) for changed in (0.2, 0.6, 0.7, 0.8, 1)]
    new, old = (
        {(c.query, c.family, c.start, c.end): c for own in calls for c in own}
        for calls in calls_with_and_without_tails(models["classic"], texts, 1e9)
    )
    pairs = [(new[key], old[key]) for key in new.keys() & old.keys()]
    assert all(a.group_p == b.group_p and a.evalue >= b.evalue for a, b in pairs)
    assert {a.evalue > b.evalue for a, b in pairs} == {True, False}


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
