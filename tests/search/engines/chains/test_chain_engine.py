import pytest

from blocksdb.kernels.simd.dispatch import AVAILABLE

either_ranking = pytest.mark.parametrize(
    "how", [{}, {"method": "classic", "rank": "hypergeometric"}], ids=["chain", "hypergeometric"]
)


def test_a_domain_has_its_bounds_and_hits(search, ancestors, invent):
    query = invent.protein(100) + ancestors["alpha"] + invent.protein(70)
    (call,) = search(query)
    assert (call.family, call.release, call.strand) == ("alpha", "test", None)
    assert call.start == pytest.approx(101, abs=4)
    assert call.end == pytest.approx(250, abs=4)
    assert call.blocks_hit == len(call.hits) >= call.blocks_total - 1
    assert call.score == max(hit.score for hit in call.hits) > 1000
    assert call.group_p < 1e-10
    assert [hit.segment for hit in call.hits] == [query[h.start - 1 : h.end] for h in call.hits]
    assert min(call.hits, key=lambda hit: hit.rank).score == call.score


def test_a_member_too_distant_for_single_blocks_is_found_by_its_chain(search, ancestors, invent):
    queries = [invent.relative(ancestors["long"], changed=0.68) for _ in range(10)]
    calls = search(*queries, best=True)
    assert {call.family for call in calls} == {"long"}
    assert len(calls) >= 9


@either_ranking
@pytest.mark.parametrize(("family", "copies"), [("repeat", 7), ("alpha", 3)])
def test_repeats_are_separate_rows(search, ancestors, invent, how, family, copies):
    size = len(ancestors[family])
    query = "".join(invent.relative(ancestors[family], 0.15, indels=0) for _ in range(copies))
    calls = search(query, **how)
    assert sorted((call.start + call.end) // 2 // size for call in calls) == list(range(copies))


@either_ranking
def test_domains_are_separate_rows_and_a_rival_is_marked(search, ancestors, how):
    calls = search(ancestors["alpha"] + ancestors["beta"], **how)
    rivals = {call.family: call.overlaps for call in calls}
    assert rivals == {"alpha": None, "beta": None, "beta2": "beta"}
    assert [call.evalue for call in calls] == sorted(call.evalue for call in calls)
    assert search(ancestors["alpha"] + ancestors["beta"], best=True, **how) == calls[:1]


def test_a_long_insertion_leaves_one_domain(search, ancestors, invent):
    text = ancestors["alpha"]
    (call,) = search(text[:70] + invent.protein(180) + text[70:])
    assert (call.start < 10, call.end > 320) == (True, True)
    assert call.evalue < search(text[70:])[0].evalue


def test_every_fragment_is_found(search, ancestors):
    text = ancestors["long"]
    pieces = [text[at : at + size] for size in (40, 350) for at in range(0, 700 - size, 25)]
    assert [call.family for call in search(*pieces, best=True)] == ["long"] * len(pieces)


@either_ranking
def test_each_domain_of_a_long_protein_is_called_once(search, ancestors, invent, how):
    starts = [900, 1950, 3450, 3900, 7400, 10_450, 11_000, 150_000]
    query = ""
    for start in starts:
        query += invent.protein(start - len(query)) + ancestors["alpha"]
    calls = search(query, **how, evalue=1e-8)
    middles = sorted((call.start + call.end) / 2 for call in calls)
    assert middles == pytest.approx([start + 75 for start in starts], abs=60)


def test_a_domain_longer_than_the_windows_overlap_is_one_call(search, ancestors, invent):
    (call,) = search(invent.protein(3400) + ancestors["long"] + invent.protein(2000))
    assert [call.start, call.end] == pytest.approx([3401, 4100], abs=8)


@either_ranking
def test_a_query_is_answered_alike_alone_and_in_a_batch(search, ancestors, invent, how):
    queries = [invent.relative(text, 0.5) for text in ancestors.values()] + [invent.protein(60)]
    alone = [call[1:] for query in queries for call in search(query, evalue=1, **how)]
    assert alone
    assert [call[1:] for call in search(*queries, evalue=1, **how)] == alone


@either_ranking
def test_queries_without_a_call(search, ancestors, how):
    calls = search("", "A", "X" * 500, ancestors["alpha"], "Q" * 400, all=True, **how)
    assert [call.family for call in calls] == [None, None, None, "alpha", None]
    assert [call.query for call in calls] == [f"q{index}" for index in range(5)]


def test_unusual_letters_keep_positions_right(search, ancestors):
    text = ancestors["alpha"]
    (plain,), (odd,) = search(text), search("XX" + text[:40] + "*BZJUO" + text[46:])
    assert (odd.start, odd.end) == (plain.start + 2, plain.end + 2)


@either_ranking
def test_every_kernel_gives_the_same_calls(search, ancestors, invent, how, monkeypatch):
    queries = [invent.relative(text, 0.5) for text in ancestors.values()]
    answers = []
    for path in AVAILABLE:
        monkeypatch.setenv("BLOCKSDB_KERNEL", path)
        answers.append(search(*queries, **how))
    assert answers[0]
    for answer in answers[1:]:
        # NumPy sums in double precision, which can move an E-value's third digit.
        evalues = [call.evalue for call in answers[0]]
        assert [call.evalue for call in answer] == pytest.approx(evalues, rel=0.011, abs=0)
        assert [c._replace(evalue=e) for c, e in zip(answer, evalues, strict=True)] == answers[0]
