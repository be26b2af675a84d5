import gzip
import json
import os
import pty
import shutil
import subprocess
from urllib.parse import unquote

import pytest
from blocksdb.cli.messages import progress_line

from blocksdb.formats.sequences.sequence_input import read_sequences

from ..invented import Inventor

COLUMNS = (
    "query family description evalue group_p score blocks_hit blocks_total start end strand frame "
    "release overlaps frameshift nearest_member bits verdict cutoff query_length family_start "
    "family_end family_length stops accession clan source subfamily probability"
)
ODD_NAME = '"é|;=%,<b>' + "x" * 300


@pytest.fixture
def classify(run, families_db):
    return lambda *arguments, **options: run("classify", "--db", families_db, *arguments, **options)


@pytest.fixture(scope="module")
def member(fixtures):
    return next(read_sequences(fixtures / "train.fa")).residues


@pytest.fixture(scope="module")
def many(fixtures, tmp_path_factory):
    path = tmp_path_factory.mktemp("many") / "many.fa"
    text = (fixtures / "queries.fa").read_text()
    path.write_text("".join(text.replace(">", f">{copy}.") for copy in range(15)))
    return path


def test_tsv_has_a_row_for_each_query_with_best_and_all(classify, fixtures, truth):
    done = classify(fixtures / "queries.fa", "--best", "--all", "--evalue", "1e-5")
    assert done.stdout.splitlines()[0].split("\t") == COLUMNS.split()
    assert [(row["query"], row["family"] or "-") for row in done.rows] == list(truth.items())
    assert done.stderr == ""


def test_json_lines_has_the_same_fields_and_the_hits(classify, fixtures, tmp_path):
    classify(fixtures / "queries.fa", "-o", tmp_path / "calls.jsonl.gz")
    calls = list(
        map(json.loads, gzip.decompress((tmp_path / "calls.jsonl.gz").read_bytes()).splitlines())
    )
    rows = classify(fixtures / "queries.fa").rows
    assert [(c["query"], c["evalue"]) for c in calls] == [
        (r["query"], float(r["evalue"])) for r in rows
    ]
    assert list(calls[0]) == COLUMNS.replace(" bits ", " hits bits ").split()
    assert list(calls[0]["hits"][0]) == ["block", "start", "end", "score", "rank", "segment"]


@pytest.mark.parametrize("rank", ["chain", "hypergeometric"])
def test_any_number_of_threads_writes_the_same_bytes(classify, many, rank):
    one, three = (classify(many, "--rank", rank, "--threads", n).stdout for n in (1, 3))
    assert one == three


def test_fast_and_sensitive_searches_call_the_real_members(classify, fixtures, truth):
    members = {record.name for record in read_sequences(fixtures / "train.fa")}
    for flag in ("--fast", "--sensitive"):
        rows = classify(fixtures / "queries.fa", flag, "--best", "--evalue", "1e-5").rows
        assert {row["query"]: row["family"] for row in rows} == {
            query: family for query, family in truth.items() if family != "-"
        }
        assert all((row["nearest_member"] in members) == (flag == "--sensitive") for row in rows)


def test_protein_and_dna_files_in_one_run(classify, member, tmp_path):
    (tmp_path / "a.fa").write_text(f">peptide\nACGTACGT\n>protein\n{member}*\n")
    rna = Inventor(0).gene(member).replace("T", "U")
    rows = classify(tmp_path / "a.fa", "-", "--best", input=f">rna\nA{rna}\n").rows
    assert [(row["query"], row["strand"], row["frame"]) for row in rows] == [
        ("protein", "", ""),
        ("rna", "+", "2"),
    ]
    assert classify("-", "--alphabet", "protein", input=rna).rows == []


def test_the_genetic_code_can_be_chosen(classify, member):
    gene = Inventor(0).gene(member)
    codons = [gene[at : at + 3] for at in range(0, len(gene), 3)]
    ciliate = "".join("TAA" if codon in ("CAA", "CAG") else codon for codon in codons)

    def segments(*flags):
        call = json.loads(classify("-", "--best", "--format=jsonl", *flags, input=ciliate).stdout)
        return "".join(hit["segment"] for hit in call["hits"])

    assert "*" in segments()
    assert "*" not in segments("--genetic-code", "6")


def test_identifiers_stay_whole_and_stay_text(classify, member):
    fasta = f">{ODD_NAME}\n{member}\n>=1+1\n{member}\n"
    rows = classify("-", "--best", input=fasta, env=os.environ | {"LC_ALL": "C"}).rows
    assert [row["query"] for row in rows] == [ODD_NAME, "=1+1"]
    assert "\n'=1+1," in classify("-", "--format", "csv", input=fasta).stdout


def test_gff3_passes_a_validator(classify, member, tmp_path):
    if not shutil.which("gt") and not os.environ.get("CI"):
        pytest.skip("GenomeTools is not installed")
    gene = Inventor(0).gene(member)
    (tmp_path / "p.fa").write_text(f">{ODD_NAME}\n{member}\n>none\nACDEF\n>#x\n{member}\n")
    (tmp_path / "d.fa").write_text(f">shifted\n{gene[:300]}{gene[301:]}\n")
    output = tmp_path / "calls.gff3"
    classify(tmp_path / "p.fa", tmp_path / "d.fa", "--all", "--best", "-o", output)
    subprocess.run(["gt", "gff3validator", "-typecheck", "so", output], check=True)
    calls = [
        line.split("\t") for line in output.read_text().splitlines() if "protein_match" in line
    ]
    assert [unquote(call[0]) for call in calls] == [ODD_NAME, "#x", "shifted"]
    assert "frameshift=true" in calls[2][8]


def test_an_empty_file_gets_the_header_and_a_warning(classify):
    done = classify("-", input="")
    assert (done.stdout.split(), "no sequences" in done.stderr) == (COLUMNS.split(), True)


def test_repeated_identifiers_are_all_reported_with_a_warning(classify, member):
    done = classify("-", "--best", input=f">a\n{member}\n" * 2)
    assert (len(done.rows), "repeated" in done.stderr) == (2, True)


def test_a_truncated_file_leaves_no_output(classify, many, tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(many.read_bytes(), 1)[:-3000])
    (tmp_path / "old.tsv").write_text("kept")
    classify(tmp_path / "cut.gz", "-o", tmp_path / "old.tsv", fails="cut.gz")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.gz", "old.tsv"]
    assert (tmp_path / "old.tsv").read_text() == "kept"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.fa"], "absent.fa"),
        (["page.fa"], "HTML"),
        (["ok.fa", "--db", "absent.db"], "absent.db"),
        (["ok.fa", "--rank", "best"], "chain, hypergeometric"),
        (["ok.fa", "--evalue", "0"], "above 0"),
        (["ok.fa", "--threads", "0"], "1 or more"),
        (["ok.fa", "--format", "xml"], "gff3"),
        (["ok.fa", "--limit", "record-length=5"], "--limit record-length"),
        (["ok.fa", "-o", "ok.fa"], "reads that file"),
        (["ok.fa", "-o", "absent/calls.tsv"], "cannot be written"),
        (["ok.fa", "-o", "/dev/full"], "No space left"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(classify, tmp_path, arguments, message):
    (tmp_path / "ok.fa").write_text(">a\nMKVLEFWPQ\n")
    (tmp_path / "page.fa").write_text("<!DOCTYPE html><html>Not found</html>")
    assert classify(*arguments, cwd=tmp_path, fails=message).stdout == ""
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ok.fa", "page.fa"]


def test_no_output_overwrites_the_database_however_it_is_named(run, families_db, tmp_path):
    db = shutil.copy(families_db, tmp_path / "copy.db")
    for name in (db, f"sqlite:///{db}"):
        run("families", "--db", name, "-o", db, fails="reads that file")
    assert db.read_bytes() == families_db.read_bytes()


def test_a_closed_pipe_ends_quietly(command, families_db, many):
    arguments = [command, "classify", many, "--db", families_db]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_terminal_gets_a_table_without_control_characters(command, families_db, member):
    screen, terminal = pty.openpty()
    query = f">a\u009b2J\n{member}\n".encode()
    environment = os.environ | {"BLOCKSDB": str(families_db)}
    arguments = [command, "classify", "-"]
    subprocess.run(arguments, input=query, stdout=terminal, env=environment, check=True)
    header, row = os.read(screen, 9999).decode().splitlines()[:2]
    assert header.split()[:3] == ["query", "family", "verdict"]
    assert row.startswith("a\\x9b2J  ")


def test_a_search_without_calls_says_what_to_try(classify, run, fixtures, member):
    said = classify("-", "--fast", input=">a\nMKVLEFWPQ\n").stderr
    assert "searched 1 protein against 12 families, at E-values up to 0.01" in said
    assert "Leave out --fast" in said
    assert classify("-", "--quiet", input=">a\nMKVLEFWPQ\n").stderr == ""
    invent = Inventor(0)
    half = invent.protein(200) + member[:30] + invent.protein(300)
    assert (
        "Leave out --members to see the 1 relative"
        in classify("-", "--members", "--all", input=half).stderr
    )
    assert classify("-", "--members", input=f">a\n{half}\n>b\n{member}\n").stderr == ""
    old = fixtures / "stored" / "schema-0001.db"
    assert "cutoff --learn" in run("classify", "-", "--members", "--db", old, input=member).stderr


def test_the_table_fits_a_terminal_and_marks_members(classify, member):
    text = classify("-", "--format", "table", input=f">{ODD_NAME}\n{member}\n").stdout
    assert max(map(len, text.splitlines())) <= 100
    assert ODD_NAME in text.replace("\n", "")
    assert "  * member  " in text


def test_a_search_imports_no_heavy_library(classify, member):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    lines = classify("-", input=member, env=environment).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "numpy" in imported
    assert not imported & {"sqlalchemy", "alembic", "Bio", "scipy", "rich", "distributed"}
    assert not imported & {"jinja2", "fastapi", "blocksdb.report", "blocksdb.web"}


def test_explain_shows_the_segments_and_steers_no_terminal(classify, member):
    query = f">\x9b2J\n{member}"
    text = classify("-", "--explain", input=query).stdout
    call = json.loads(classify("-", "--format", "jsonl", input=query).stdout)
    assert text.startswith("\\x9b2J")
    assert f"E-value {call['evalue']}" in text
    shown = [line.split()[1:] for line in text.splitlines() if line.startswith("  query")]
    shown = shown[2:]  # The block map and the cores come first.
    segments = [segment.strip("-") for line in shown for segment in line]
    assert segments == [hit["segment"] for hit in call["hits"]]
    classify("-", "--explain", "--format", "tsv", input=query, fails="--explain writes text")


def test_progress_tells_rate_and_time_left():
    assert (
        progress_line(3000, "queries", 0.25, 30) == "3,000 queries, 100 a second, 25%, 0:01:30 left"
    )
    assert progress_line(3, "families", None, 2) == "3 families, 1.50 a second"


def test_json_is_a_list_if_asked_for_and_otherwise_lines_with_a_warning(
    run, families_db, fixtures, tmp_path
):
    flags = ("classify", fixtures / "queries.fa", "--db", families_db, "-o", tmp_path / "a.json")
    assert run(*flags).stderr.count("--format json writes one JSON list") == 1
    lines = list(map(json.loads, (tmp_path / "a.json").read_text().splitlines()))
    assert not run(*flags, "--format", "json").stderr
    assert json.loads((tmp_path / "a.json").read_text()) == lines
    assert lines[0]["hits"]
    run("classify", "-", *flags[2:], "--format", "json", input=">none\nMKLVEE\n")
    assert json.loads((tmp_path / "a.json").read_text()) == []


def test_max_finds_all_that_the_prefilter_passes(run, families_db, fixtures):
    usual, every = (
        run("classify", fixtures / "queries.fa", "--db", families_db, *flags)
        for flags in ([], ["--max", "--stats"])
    )
    pairs = [{(row["query"], row["family"]) for row in own.rows} for own in (usual, every)]
    assert pairs[1] >= pairs[0] != set()
    assert every.stderr.splitlines()[1].split()[1:4] == ["chains", f"{13 * 108:,}", "candidates"]
    run(
        "classify",
        fixtures / "queries.fa",
        "--db",
        families_db,
        "--max",
        "--fast",
        fails="choose one",
    )


@pytest.mark.parametrize("format", ["tsv", "table", "html", "counts"])
def test_stats_follow_the_queries_through_the_stages(run, families_db, fixtures, format):
    asked = ("classify", fixtures / "queries.fa", "--db", families_db, "--best", "--quiet")
    done = run(*asked, "--format", format, "--stats")
    _, *lines = (line.replace(",", "").split()[1:] for line in done.stderr.splitlines())
    counts = {stage: (int(given), int(passed)) for stage, given, _, passed, *_ in lines}
    assert list(counts) == ["seeds", "extension", "chains", "significance", "verdicts", "calls"]
    assert counts["seeds"] == (13 * 108, counts["extension"][0])
    assert counts["extension"][0] > counts["extension"][1] >= counts["chains"][0]
    assert counts["calls"][1] == len(run(*asked).rows)
    assert done.stdout == run(*asked, "--format", format).stdout
