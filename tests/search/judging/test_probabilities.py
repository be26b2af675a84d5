"""A call's probability, its verdict and its cutoff tell one story, in either scope."""

import logging

import pytest

import blocksdb
from blocksdb.search.judging.probabilities import MEMBER_PROBABILITY

from ...invented import Inventor

INVENT = Inventor(21)
ROOT, FAR = INVENT.protein(220), INVENT.protein(220)
SISTERS = {f"sister{n}": INVENT.relative(ROOT, 0.3) for n in range(10)}


def family(name, root, count=6):
    return [(f"{name}-{n}", INVENT.relative(root, 0.15)) for n in range(count)]


FAMILIES = {name: family(name, root) for name, root in (SISTERS | {"far": FAR}).items()}
FAMILIES["twice"] = FAMILIES["sister0"][:4]
QUERIES = [
    (f"{name} {changed}", INVENT.relative(root, changed))
    for name, root in (SISTERS | {"far": FAR, "root": ROOT}).items()
    for changed in (0.05, 0.15, 0.2, 0.3, 0.5, 0.65)
]


@pytest.fixture(scope="module")
def databases(tmp_path_factory):
    folder, opened = tmp_path_factory.mktemp("scopes"), {}
    for scope in ("selection", "field"):
        opened[scope] = blocksdb.open(folder / scope, create=True)
        opened[scope].build(FAMILIES, scope=scope)
    return opened


@pytest.fixture(params=["selection", "field"])
def db(request, databases):
    return databases[request.param]


def test_the_verdict_agrees_with_the_probability_and_the_cutoff(db):
    calls = list(db.classify(QUERIES))
    for call in calls:
        assert 0 <= call.probability < 1
        assert (call.verdict == "member") == (call.probability >= MEMBER_PROBABILITY)
        assert (call.verdict == "member") == (call.bits >= call.cutoff) or call.overlaps
        assert call.verdict != "member" or call.bits >= call.cutoff
    assert len({round(call.probability, 1) for call in calls}) > 5


def test_a_probability_owes_nothing_to_the_other_queries(db):
    alone = [call for query in QUERIES for call in db.classify([query])]
    assert alone == list(db.classify(QUERIES))


def test_families_that_share_members_do_not_overrule_each_other(db):
    for query in (FAMILIES["twice"][0], QUERIES[0]):
        calls = list(db.classify([query], members=True))
        assert {call.family for call in calls} == {"sister0", "twice"}
        assert min(call.probability for call in calls) > 0.8


def test_a_field_calls_a_distant_query_that_has_no_rival_and_a_selection_does_not(databases):
    query = [own for own in QUERIES if own[0] == "far 0.5"]
    verdicts = {scope: next(db.classify(query)).verdict for scope, db in databases.items()}
    assert verdicts == {"selection": "relative", "field": "member"}


def test_in_a_field_equal_rivals_make_each_other_unlikely_and_the_likeliest_is_first(databases):
    near, between = (
        [call.probability for call in databases["field"].classify([query])]
        for query in (("near", SISTERS["sister3"]), ("between", ROOT))
    )
    assert near[0] > 0.9 > 0.1 > near[1]
    assert between == sorted(between, reverse=True)
    assert sum(between) < 2 < len(between)


def test_a_curators_cutoff_decides_in_a_field_too(tmp_path):
    with blocksdb.open(tmp_path / "db", create=True) as db:
        db.build({"far": FAMILIES["far"]}, scope="field")
        (call,) = db.classify([("q", FAR)])
        for cutoff, verdict in ((call.bits - 1, "member"), (call.bits + 1, "relative")):
            db.set_cutoffs({"far": cutoff})
            (judged,) = db.classify([("q", FAR)])
            assert (judged.verdict, judged.cutoff) == (verdict, pytest.approx(cutoff))
            assert (judged.probability >= MEMBER_PROBABILITY) == (verdict == "member")


def test_a_database_keeps_its_scope_until_it_is_told_another(tmp_path, caplog):
    caplog.set_level(logging.INFO, "blocksdb")
    first, second = ({name: FAMILIES[name]} for name in ("far", "twice"))
    with blocksdb.open(tmp_path / "db", create=True) as db:
        assert db.build(first)[0].scope == "selection"
        assert db.build(first, scope="field")[0][:2] == ("far", "built")
        assert [(r.status, r.scope) for r in db.build(first | second)] == [
            ("unchanged", "field"),
            ("built", "field"),
        ]
        with pytest.raises(blocksdb.InputError, match="selection"):
            db.build(first, scope="wide")
    assert "scope: field, as in the database so far" in caplog.text


def test_evaluate_says_how_well_the_probabilities_hold(caplog):
    caplog.set_level(logging.INFO, "blocksdb")
    given = {name: FAMILIES[name] for name in ("sister1", "sister2")}
    rows = blocksdb.evaluate(given, folds=3, scope="field")
    assert [(row.observed, row.stated > 0.9) for row in rows] == [(1, True)] * 2
    assert "probability 0.8 to 1.0: stated 0.9" in caplog.text
    assert "observed 1.00, in 12 calls" in caplog.text


@pytest.mark.parametrize("scope", ["selection", "field"])
def test_a_member_keeps_its_label_though_a_sister_fits_it_better(tmp_path, scope):
    odd = INVENT.relative(SISTERS["sister2"], 0.1)
    given = {"sister1": [*FAMILIES["sister1"], ("odd", odd)], "sister2": FAMILIES["sister2"]}
    with blocksdb.open(tmp_path / "db", create=True) as db:
        db.build(given, scope=scope)
        calls = db.classify([("odd", odd), ("changed", odd[3:])])
        own = {call.query: call for call in calls if call.family == "sister1"}
    assert (own["odd"].verdict, own["odd"].probability) == ("member", 0.999)
    assert own["odd"].bits >= own["odd"].cutoff
    assert own["changed"].probability < 0.99
