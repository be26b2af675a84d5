"""Alignments and primers, from the API and from a family's page."""

import html

from .awkward import FAMILY


def test_the_api_and_the_form_align_as_the_command_does(client, run, served_db, proteins):
    fasta = f">one\n{proteins['Adk'].residues}\n>other\n{proteins['TIM'].residues}\n"
    flags = ("--with-members", "--format", "a2m", "--release", "v1")
    expected = run("msa", "Adk", "-", "--db", served_db, *flags, input=fasta).stdout
    choices, family = {"with_members": "true", "format": "a2m"}, {"name": "Adk", "release": "v1"}
    answer = client.post("/api/msa", params=family | choices, content=fasta)
    assert answer.text == expected
    assert "left out: other" in answer.headers["Blocksdb-Warnings"]
    answer = client.post("/family", params=family, data=choices, files={"file": fasta.encode()})
    assert answer.text == expected
    assert "Adk.a2m" in answer.headers["Content-Disposition"]


def test_an_alignment_is_refused_with_its_cause(client, limited, proteins):
    adk = f">a\n{proteins['Adk'].residues}\n"
    assert client.post("/api/msa?name=none", content=adk).status_code == 404
    assert "no domain of TIM" in client.post("/api/msa?name=TIM", content=adk).json()["detail"]
    with limited(queries=1) as small:
        assert small.post("/api/msa?name=Adk", content=adk * 2).status_code == 413


def test_the_page_suggests_the_first_of_the_pairs(client, run, served_db):
    rows = client.get("/api/family/primers", params={"name": FAMILY, "pairs": 1}).json()
    expected = run("primers", FAMILY, "--pairs", "--db", served_db).rows
    assert [row["primer"] for row in rows] == [row["primer"] for row in expected]
    page = html.unescape(client.get("/family", params={"name": FAMILY}).text)
    assert f"{rows[0]['product']} bp" in page
    for row in rows[:2]:
        assert f"{row['primer'].removesuffix(row['core'])}<b>{row['core']}</b>" in page
