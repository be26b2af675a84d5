import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.kernels.simd.dispatch import AVAILABLE

from ..invented import Inventor


@pytest.fixture
def db(families_db, tmp_path):
    return shutil.copy(families_db, tmp_path / "copy.db")


def test_a_folder_of_alignments_builds_and_classifies(run, fixtures, tmp_path):
    built = run("build", fixtures / "alignments", cwd=tmp_path)
    assert [(row["status"], row["members"]) for row in built.rows] == [
        ("built", members) for members in ("98", "4", "38")
    ]
    calls = run("classify", fixtures / "alignments" / "fn3.sto", "--best", cwd=tmp_path).rows
    assert [call["family"] for call in calls] == ["fn3"] * 98
    again = run("build", fixtures / "alignments", cwd=tmp_path)
    assert {row["status"] for row in again.rows} == {"unchanged"}


def test_the_summary_names_what_was_dropped_and_what_failed(run, tmp_path):
    invent = Inventor(0)
    ancestor = invent.protein(200)
    members = "".join(f">m{number}\n{invent.relative(ancestor)}\n" for number in range(6))
    (tmp_path / "good.fa").write_text(f"{members}>odd\n{invent.protein(200)}\n")
    (tmp_path / "bad.fa").write_text(">tiny\nMW\n")
    done = run("build", "good.fa", "bad.fa", "--subfamilies", "none", cwd=tmp_path)
    assert [(row["family"], row["status"], row["note"]) for row in done.rows] == [
        ("bad", "failed", "no usable member: fewer than 3 known residues"),
        ("good", "built", "odd: resembles no other member"),
    ]
    assert "could not build bad" in done.stderr
    assert "Dropped odd" in run("show", "good", "--format", "table", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01\x02\xff" * 50, b">a\nMKV\n>a\nMEW\n", b">a\nMW\n"]
)
def test_a_failed_build_leaves_the_database_as_it_was(run, db, tmp_path, content):
    (tmp_path / "bad.fa").write_bytes(content)
    before = db.read_bytes()
    for target in (db, tmp_path / "new.db"):
        run("build", tmp_path / "bad.fa", "--db", target, fails="bad")
    assert db.read_bytes() == before
    assert not (tmp_path / "new.db").exists()


def test_show_gives_the_members_own_segments_as_sql_does(run, families_db, fixtures):
    residues = {one.name: one.residues for one in read_sequences(fixtures / "train.fa")}
    rows = run("show", "GrpE", "--db", families_db).rows
    for row in rows:
        assert residues[row["sequence"]][int(row["start"]) - 1 : int(row["end"])] == row["segment"]
    with closing(sqlite3.connect(families_db)) as connection:
        sql = "SELECT count(*) FROM segments JOIN families ON id = family_id WHERE name = 'GrpE'"
        assert connection.execute(sql).fetchone() == (len(rows),)
    text = run("show", "GrpE", "--db", families_db, "--format", "table").stdout
    assert f"GrpE.A  width {rows[0]['width']}" in text
    assert f"strength {rows[0]['strength']}" in text


def test_remove_is_all_or_nothing(run, db):
    run("remove", "Adk", "dnak", "--db", db, fails="did you mean 'DnaK'")
    run("remove", "Adk", "DnaK", "--db", db)
    assert [row["family"] for row in run("families", "--db", db).rows][:2] == ["DnaA", "EF-P"]
    run("show", "Adk", "--db", db, fails="no family 'Adk'")


@pytest.mark.parametrize(
    "command", [["families"], ["info"], ["show", "x"], ["remove", "x"], ["calibrate"]]
)
def test_a_missing_database_is_named_and_not_made(run, tmp_path, command):
    run(*command, cwd=tmp_path, fails="blocks.db")
    assert not list(tmp_path.iterdir())


def test_info_names_the_kernel(run, families_db):
    (row,) = run("info", "--db", families_db).rows
    assert (row["families"], row["members"], row["kernel"]) == ("12", "174", AVAILABLE[0])
    plain = os.environ | {"BLOCKSDB_KERNEL": "numpy"}
    assert run("info", "--db", families_db, env=plain).rows[0]["kernel"] == "numpy"


def test_calibrate_records_its_background_and_can_go_back(run, db, fixtures):
    def calibrate(*flags):
        run("calibrate", "--db", db, *flags)
        return run("show", "Pth", "--db", db, "--format", "table").stdout.splitlines()[2]

    before = run("info", "--db", db).rows
    assert "108 sequences of queries.fa" in calibrate("--background", fixtures / "queries.fa")
    assert run("info", "--db", db).rows != before
    assert "174 sequences of the database" in calibrate()
    assert calibrate("--built-in") == "Calibrated against 2000 built-in UniProt proteins"
    assert run("info", "--db", db).rows == before


def test_evaluate(run, fixtures):
    done = run(
        "evaluate", fixtures / "train.fa", "--labels", fixtures / "train.tsv", "--folds", "2"
    )
    assert sum(int(row["tested"]) for row in done.rows) == 174
    assert sum(int(row["found"]) for row in done.rows) >= 170
    assert "recall 0.9" in done.stderr or "recall 1.0" in done.stderr


def test_show_leads_with_the_cores(run, families_db):
    text = run("show", "TIM", "--db", families_db, "--format", "table").stdout
    assert text.index("  GHSERR ") < text.index("; core GHSERR") < text.index("TIM.A ")
    rows = run("show", "TIM", "--db", families_db).rows
    cores = run("show", "TIM", "--db", families_db, "--cores").rows
    assert cores == [row for row in rows if row["core"]]
    assert 0 < len(cores) < len(rows) / 2
    assert sum("GHSERR" in row["segment"] for row in cores if row["core"] == "GHSERR") > 5
