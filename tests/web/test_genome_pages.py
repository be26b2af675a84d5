import io
import re
import shutil

import pyhmmer
import pytest
from playwright.sync_api import expect

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.report.listings import accession_link, telling

from .awkward import FAMILY


@pytest.fixture(scope="module")
def db(served_db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "t.tsv").write_text("family\taccession\nDnaK\tK04043\n")
    with blocksdb.open(shutil.copy(served_db, folder)) as database:
        database.describe_families(folder / "t.tsv")
        yield database


def cells(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number})")


def test_several_genomes_get_a_heat_map_and_a_map(db, fixtures, page, tmp_path):
    (folder := tmp_path / "genomes").mkdir()
    shutil.copy(fixtures / "genome.fna.gz", folder)
    shutil.copy(fixtures / "queries.fa", folder / "<b>proteins.fa")
    db.report_genes(folder, tmp_path / "genes.html")
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((tmp_path / "genes.html").as_uri())
    expect(cells(page, "heat", 1)).to_have_count(12)
    assert FAMILY in cells(page, "heat", 1).all_text_contents()
    page.locator("#heat").get_by_role("button", name="genome").click()
    assert page.locator("#heat td:last-child").all_text_contents() == ["1"] * 4 + ["0"] * 8
    assert page.locator("#heat td:last-child[class*=shade]").count() == 4
    page.locator("#heat input").fill("k04043")
    expect(cells(page, "heat", 1)).to_have_text(["DnaK"])
    expect(page.locator("#heat a")).to_have_attribute("href", "https://www.kegg.jp/entry/K04043")

    status = page.locator("#genome [role=status]")
    expect(status).to_contain_text("DnaK contig_1_")
    before = page.locator("#genome polygon").count()
    page.get_by_label("Zoom out").click()
    assert page.locator("#genome polygon").count() > before > 1
    page.locator("#genes input").fill("GroEL contig_3")
    page.locator("#genes tbody a").click()
    expect(status).to_contain_text("GroEL contig_3_")
    page.get_by_label("Find on the map").fill("adk")
    page.keyboard.press("Enter")
    expect(status).to_contain_text("Adk contig_2_")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_genomes_calls_lead_from_the_map_to_one_alignment(db, fixtures, page, tmp_path):
    db.report(fixtures / "genome.fna.gz", tmp_path / "calls.html", members=True)
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((tmp_path / "calls.html").as_uri())
    expect(page.locator(".track.domains")).to_have_count(0)
    page.locator("#genome").get_by_role("link", name="Block map").click()
    expect(page.locator("#map-1 .hits")).to_be_hidden()
    page.locator("#map-1").get_by_text("As one alignment").click()
    pieces = [one.split("\n") for one in page.locator("#map-1 .continuous pre").all_text_contents()]
    db.report(fixtures / "genome.fna.gz", out := io.StringIO(), format="fasta", members=True)
    stretch = next(read_sequences(out.getvalue().encode()))
    assert "".join(piece[2] for piece in pieces).replace("-", "").upper() == stretch.residues
    assert f"/{pieces[0][3]}-" in stretch.name
    for family, marks, query, _ in pieces:
        assert [mark.isalpha() for mark in marks] == [
            a == b and a.isupper() for a, b in zip(family, query, strict=True)
        ]


def test_a_familys_page_offers_its_profile_and_its_alignment(client, served_db):
    page = client.get("/family", params={"name": "DnaK"}).text
    for format in ("hmm", "stockholm"):
        assert f"format={format}" in page
        text = client.get("/api/family/download", params={"name": "DnaK", "format": format}).text
        blocksdb.open(served_db).export(out := io.StringIO(), format=format)
        assert re.sub("DATE .*", "", text) in re.sub("DATE .*", "", out.getvalue())
        if format == "hmm":
            assert pyhmmer.plan7.HMMFile(io.BytesIO(text.encode())).read().name == "DnaK"


def test_lists_hide_the_columns_that_say_nothing(client):
    page = client.get("/families").text
    assert ">Method<" not in page
    assert "method auto" in page
    columns = {"Name": "aaaaa", "Empty": [None] * 5, "#Same": [3] * 5, "Other": [1, 2, 1, 1, 1]}
    assert telling(columns) == ({"Name": "aaaaa", "Other": [1, 2, 1, 1, 1]}, {"Same": 3})


def test_only_whole_accessions_are_linked():
    assert accession_link("PF00069.24") == "https://www.ebi.ac.uk/interpro/entry/pfam/PF00069/"
    assert not any(map(accession_link, ("PF00069x", "K1", "javascript:K00001", None)))
