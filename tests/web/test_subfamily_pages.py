"""A divided family's page, and its routes."""

import pytest

import blocksdb
from blocksdb.web import create_app

from ..api.test_subfamilies import FAMILIES, QUERIES


@pytest.fixture
def site(running, tmp_path):
    with blocksdb.open(tmp_path / "divided.db", create=True) as database:
        database.build(FAMILIES, scope="field")
    with running(create_app(tmp_path / "divided.db")) as client:
        yield client


def test_the_page_lists_the_subfamilies_and_shows_the_chosen_one(site):
    first, second = (site.get(f"/family?name=mixed{more}").text for more in ("", "&subfamily=2"))
    assert "3 subfamilies" in first
    assert "<b>lone:</b> odd" in first
    assert "7 members" in first.split("<h2>Subfamily 1")[1][:60]
    assert "5 members" in second.split("<h2>Subfamily 2")[1][:60]
    assert site.get("/family?name=mixed&subfamily=4").status_code == 404
    assert "Subfamilies" not in site.get("/family?name=plain").text


def test_the_api_gives_the_subfamilies_and_the_probability(site):
    family = site.get("/api/family?name=mixed").json()
    assert [own["members"] for own in family["subfamilies"]] == [7, 5, 1]
    (row,) = site.post("/api/classify?best=true", content=f">b\n{QUERIES[1][1]}\n").json()
    assert (row["family"], row["subfamily"]) == ("mixed", 2)
    assert row["probability"] > 0.8
    primers = site.get("/api/family/primers?name=mixed&subfamily=2").json()
    assert {row["subfamily"] for row in primers} == {2}
