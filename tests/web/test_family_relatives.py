import re
import shutil
from html import escape

import pytest

import blocksdb
from blocksdb.web import create_app, family_relatives

from .awkward import DESCRIPTION, FAMILY


@pytest.fixture(scope="module")
def sisters_db(tmp_path_factory, families_db):
    """A sister of Adk has an awkward name, and lacks ten residues."""
    path = tmp_path_factory.mktemp("sisters") / "sisters.db"
    with blocksdb.open(shutil.copy(families_db, path)) as db:
        db.releases.create("before")
        members = db.family("Adk").members[:4]
        db.build({FAMILY: [(one.name, one.residues[:90] + one.residues[100:]) for one in members]})
        db.describe(FAMILY, DESCRIPTION)
    return path


def drawn(page):
    """List the first and last column of the upper logo in each panel."""
    return [tuple(map(int, span)) for span in re.findall(r"Logos of Adk (\d+)-(\d+) above", page)]


def test_a_familys_page_lists_and_draws_its_relatives(running, sisters_db):
    with blocksdb.open(sisters_db) as db:
        rows = db.relatives("Adk")
    with running(create_app(sisters_db)) as client:
        assert client.get("/api/relatives?name=Adk").json() == [row._asdict() for row in rows]
        page = client.get("/family?name=Adk").text
        whole = client.get("/relatives", params={"name": "Adk", "other": FAMILY}).text
        before = client.get("/family?name=Adk&release=before").text
        assert client.get("/relatives?name=Adk&other=Adk").status_code == 404
        assert client.get("/api/relatives?name=nothing").status_code == 404
    assert len(drawn(page)) >= len(drawn(before)) + 4
    assert FAMILY not in page + whole
    assert escape(FAMILY[:5], quote=False) in page
    columns = [at for first, last in drawn(whole) for at in range(first, last + 1)]
    assert columns == list(range(rows[0].family_start, rows[0].family_end + 1))


def test_in_a_large_database_the_page_links_until_the_families_are_prepared(
    running, sisters_db, monkeypatch
):
    monkeypatch.setattr(family_relatives, "QUICK_COLUMNS", 100)
    with running(create_app(sisters_db)) as client:
        page = client.get("/family?name=Adk").text
        assert ('href="./relatives?name=Adk"' in page, drawn(page)) == (True, [])
        assert drawn(client.get("/relatives?name=Adk").text)
        assert drawn(client.get("/family?name=Adk").text)
