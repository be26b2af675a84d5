import csv
import gzip
import io
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from pydantic import TypeAdapter

import blocksdb
import blocksdb.motifs
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.web import schemas

from ..invented import Inventor
from ..store.postgres_server import PASSWORD, running_server
from .awkward import DESCRIPTION, FAMILY, MEMBER, MOTIF, QUERY


def names(answer):
    return [next(iter(item.values())) for item in answer.json()["items"]]


@pytest.mark.parametrize(
    ("parameters", "flags"),
    [
        ("", ""),
        ("all=true&best=true&release=v1&evalue=5", "--all --best --release v1 --evalue 5"),
        ("rank=hypergeometric", "--rank hypergeometric"),
        ("sensitive=true", "--sensitive"),
    ],
)
def test_classify_gives_the_command_lines_rows(client, run, served_db, fixtures, parameters, flags):
    queries = fixtures / "queries.fa"
    lines = run("classify", queries, "--db", served_db, "--format", "jsonl", *flags.split()).stdout
    rows = client.post(f"/api/classify?{parameters}", content=queries.read_bytes()).json()
    assert rows == [json.loads(line) | {"source": None} for line in lines.splitlines()]
    assert len(rows) > 40


@pytest.mark.parametrize(
    "format", ["tsv", "gff3", "html", "tblout", "domtblout", "fasta", "counts"]
)
def test_other_formats_and_packed_dna(client, run, served_db, proteins, format):
    contig = f">contig\n{Inventor(0).gene(proteins['Adk'].residues)}\n"
    expected = run("classify", "-", "--db", served_db, "--format", format, input=contig).stdout
    answer = client.post(f"/api/classify?format={format}", content=gzip.compress(contig.encode()))
    assert "Adk" in expected
    if format == "counts":  # It lists every family, and a download guards a spreadsheet.
        expected = expected.replace("\n=", "\n'=")
    assert answer.text == expected


def test_answers_have_the_shapes_that_openapi_gives(client, proteins):
    shapes = {
        "/api/families": schemas.FAMILIES,
        "/api/family?name=TIM": schemas.FAMILY,
        "/api/motifs": schemas.MOTIFS,
        "/api/motif?name=m01": schemas.MOTIF,
        "/api/releases": schemas.RELEASES,
        "/api/diff?old=v1": schemas.CHANGES,
        "/api/info": schemas.INFO,
    }
    answers = [(client.get(address), shape) for address, shape in shapes.items()]
    answers.append((client.post("/api/classify", content=proteins["TIM"].residues), schemas.CALLS))
    paths, listed = client.get("/api/openapi.json").json()["paths"], client.get("/api").text
    for answer, shape in answers:
        adapter = TypeAdapter(shape)
        assert adapter.dump_python(adapter.validate_json(answer.text), mode="json") == answer.json()
        assert answer.request.method.lower() in paths[answer.url.path]
        assert f"{answer.request.method} {answer.url.path}<" in listed
    assert client.get("/docs").status_code == 404


def test_finding_and_paging(client):
    assert names(client.get("/api/families?q=ISOMERASE+triose")) == ["TIM"]
    assert names(client.get("/api/families?q=dna&per_page=1&page=2")) == ["DnaK"]
    assert names(client.get("/api/motifs?page=2")) == [f"m{number}" for number in range(49, 60)]
    assert names(client.get("/api/motifs?release=v1")) == []
    assert 'href="./motifs?page=2&amp;q=gatgag"' in client.get("/motifs?q=gatgag").text
    assert "51-60 of 60" in client.get("/motifs?page=2&q=gatgag").text
    assert "Past the last page" in client.get("/family?name=TIM&page=9").text


def test_downloads_keep_text_as_text(client, proteins, tmp_path):
    def download(format, kind="family", name=FAMILY):
        answer = client.get(f"/api/{kind}/download", params={"name": name, "format": format})
        assert set(answer.headers["content-disposition"]).isdisjoint("<>/\\?#")
        return answer.text

    query = f">{QUERY}\n{proteins['Pth'].residues}"
    for format, delimiter in (("tsv", "\t"), ("csv", ",")):
        calls = client.post(f"/api/classify?format={format}", content=query).text
        for text, name in ((download(format), MEMBER), (calls, QUERY)):
            cells = {c for row in csv.reader(io.StringIO(text), delimiter=delimiter) for c in row}
            assert f"'{FAMILY}" in cells
            assert any(cell.startswith(f"'{name}") for cell in cells)
            assert not any(cell.startswith("=") for cell in cells)
    assert list(csv.reader(io.StringIO(download("csv", "motif", MOTIF))))[1][0] == f"'{MOTIF}"
    for picture, name in ((download("svg"), FAMILY), (download("svg", "motif", MOTIF), MOTIF)):
        root = ElementTree.fromstring(picture)
        assert name in "".join(root.itertext())
        assert not [element for element in root.iter() if element.tag.endswith("script")]

    member = next(read_sequences(download("fasta").encode()))
    assert (member.name, member.description) == (f"{MEMBER}0", DESCRIPTION)
    assert len(blocksdb.motifs.read(download("meme", name="TIM").encode())) == 21
    (tmp_path / "one.blocks").write_text(download("blocks"))
    with blocksdb.open(tmp_path / "again.db", create=True) as again:
        assert [own.family for own in again.import_files(tmp_path / "one.blocks")] == [FAMILY]


def test_twenty_clients_at_once(client, proteins):
    queries = [(family, proteins[family].residues) for family in ("Adk", "TIM", "PGK", "GrpE")]

    def visit(number):
        family, residues = queries[number % 4]
        release = {"release": ("", "v1")[number % 3 % 2]}
        (row,) = client.post("/api/classify", params=release, content=residues).json()
        assert (row["family"], row["release"] == "v1") == (family, bool(release["release"]))
        return client.get("/family", params={"name": family, **release}).status_code

    with ThreadPoolExecutor(20) as pool:
        assert set(pool.map(visit, range(40))) == {200}


def test_pages_follow_the_database(serving, families_db, proteins, tmp_path):
    db = shutil.copy(families_db, tmp_path)
    with serving(db) as client, blocksdb.open(db) as database:

        def called():
            return client.post("/api/classify", content=proteins["Adk"].residues).json()[0]

        assert (called()["family"], names(client.get("/api/families"))[0]) == ("Adk", "Adk")
        client.post("/", data={"sequences": proteins["Adk"].residues})  # Its pictures are kept.
        database.remove("Adk")
        database.build({"Adk": [proteins["Adk"]]})
        redrawn = client.post("/", data={"sequences": proteins["Adk"].residues}).text
        assert f"of the {len(database.family('Adk').blocks)} blocks of Adk" in redrawn
        database.rename("Adk", "..")
        database.releases.create("later")
        assert (called()["family"], names(client.get("/api/families"))[0]) == ("..", "..")
        assert client.get("/family?name=Adk").status_code == 404
        assert ">later</option>" in client.get("/family?name=..").text

        (tmp_path / "families.db").unlink()
        for answer in (client.get("/families"), client.get("/api/families")):
            assert answer.status_code == 503
            assert "families.db: no database there" in answer.text
            assert str(tmp_path) not in answer.text


def test_an_exported_release_and_postgresql(serving, served_db, proteins, tmp_path):
    with blocksdb.open(served_db) as database:
        database.releases.export("v1", tmp_path / "v1.release")

    def browse(client):
        pages = [client.get(own) for own in ("/", "/family?name=Pth&release=v1", "/api/info")]
        pages += [client.get(own) for own in ("/releases", "/diff?old=v1", "/motifs")]
        pages.append(client.post("/", data={"sequences": proteins["Pth"].residues}))
        assert {page.status_code for page in pages} == {200}
        assert "Block map: 1" in pages[-1].text
        return "".join(page.text for page in pages)

    with serving(tmp_path / "v1.release") as client:
        browse(client)
    with running_server() as server:
        server.run("CREATE DATABASE served")
        with blocksdb.open(server.url("served"), create=True) as database:
            database.releases.import_file(tmp_path / "v1.release")
        with serving(server.url("served")) as client:
            seen = browse(client)
            server.run("DROP DATABASE served WITH (FORCE)")
            gone = client.get("/families")
    assert gone.status_code == 503
    assert PASSWORD not in seen + gone.text


def test_a_familys_cores_lead_its_page_and_can_be_downloaded(client):
    cores = client.get("/api/family?name=Adk").json()["cores"]
    assert "PGAGKG" in cores[0]["motif"].upper()
    page = client.get("/family?name=Adk").text
    assert page.index(f"Logo of the core {cores[0]['motif']}") < page.index("<h2>Membership")
    address = "/api/family/download?name=Adk&cores=true&format="
    assert client.get(address + "meme").text.count("MOTIF Adk.") == len(cores)
    assert client.get(address + "blocks").text.count("//") == sum(len(c["blocks"]) for c in cores)
    assert client.get(address + "fasta").status_code == 400
