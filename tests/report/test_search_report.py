import base64
import io
import json
import re
import shutil
import zlib

import pytest

import blocksdb
from blocksdb.report.family_view import FamilyView
from blocksdb.report.pages import write_page
from blocksdb.report.placement import QueryResult
from blocksdb.report.search_report import ReportLimits, SearchReport


def test_explanations_hold_the_calls_of_classify(invented, ancestors, invent):
    two = ancestors["alpha"] + ancestors["repeat"]
    queries = [("same", two), ("same", invent.protein(90)), ("same", ancestors["repeat"])]
    with pytest.warns(blocksdb.BlocksWarning, match="repeated"):
        calls, called, every = (
            list(invented.classify(queries)),
            list(invented.explain(queries)),
            list(invented.explain(queries, all=True)),
        )
    assert [call for one in called for call in one.calls] == calls
    assert [(one.length, len(one.calls)) for one in every] == [(240, 2), (90, 0), (40, 1)]
    assert every[1].text() == "same  90 residues\n  no call\n"
    with pytest.raises(TypeError, match="e_value"):
        invented.explain(queries, e_value=1)


def test_the_same_input_gives_the_same_bytes(run, families_db, fixtures, tmp_path):
    queries, copy = fixtures / "queries.fa", shutil.copy(families_db, tmp_path)
    run("classify", queries, "--db", families_db, "-o", tmp_path / "a.html", "--threads", 2)
    with blocksdb.open(copy) as database:
        database.report(queries, tmp_path / "b.html", threads=1)
        release = database.info().families_hash
        with pytest.raises(blocksdb.InputError, match="reads that file"):
            database.report(queries, copy)
    page = (tmp_path / "a.html").read_text()
    assert page == (tmp_path / "b.html").read_text()
    assert release in page
    assert f"blocksdb {blocksdb.__version__}" in page


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        (ReportLimits(), []),
        (ReportLimits(rows=4), ["first 4 of 6 rows", "first 4 of 6 calls"]),
        (ReportLimits(maps=3), ["first 3 of 6 calls"]),
        (ReportLimits(logo_columns=210), ["first 1 of 6 calls"]),
    ],
)
def test_past_a_limit_the_page_says_what_it_leaves_out(invented, ancestors, limits, said):
    calls = tuple(invented.classify([("q", ancestors["alpha"] + ancestors["repeat"])]))
    views = {(call.family, None): FamilyView(invented.family(call.family)) for call in calls}
    margins = {name: view.margin for name, view in views.items()}
    report = SearchReport(lambda names: map(views.get, names), margins, limits=limits)
    for _ in range(3):
        report.add(QueryResult("q", "", 240, False, calls))
    write_page(out := io.StringIO(), "search_report.html", report.context({}))
    page = out.getvalue()
    assert re.findall(r"first \d of \d \w+", page) == said
    assert "6 domains of 2 families" in page
    assert page.count('<td><a href="#map-') == (int(said[-1].split()[1]) if said else 6)


def test_the_download_names_no_folder(invented, ancestors, tmp_path):
    (tmp_path / "q.fa").write_text(f">q\n{ancestors['alpha']}\n>none\nMKV\n")
    invented.report(tmp_path / "q.fa", out := io.StringIO(), all=True)
    packed = json.loads(re.search(r'id="packed">(.*?)</script>', out.getvalue())[1])
    (table,) = json.loads(zlib.decompress(base64.b64decode(packed["packs"][0])))
    assert [row.split("\t")[-3] for row in table.splitlines()] == ["source", "q.fa", "q.fa"]
    assert tmp_path.name not in out.getvalue()


def test_a_family_that_changes_under_the_search_is_not_drawn(invented, ancestors, tmp_path):
    with blocksdb.open(shutil.copy(invented.info().location, tmp_path)) as database:
        begun = database.explain([("q", ancestors["alpha"])])
        database.remove("alpha")
        database.rename("repeat", "alpha")
        with pytest.raises(blocksdb.DatabaseError, match="changed during the search"):
            next(begun)


@pytest.mark.parametrize(("replaced", "said"), [(True, "changed during"), (False, "no family")])
def test_nor_is_it_put_in_a_report(invented, ancestors, tmp_path, replaced, said):
    with blocksdb.open(shutil.copy(invented.info().location, tmp_path)) as database:

        def queries():
            yield "q", ancestors["alpha"]
            database.remove("alpha")
            if replaced:
                database.rename("repeat", "alpha")

        with pytest.raises(blocksdb.DatabaseError, match=said):
            database.report(queries(), tmp_path / "report.html")
    assert not (tmp_path / "report.html").exists()
