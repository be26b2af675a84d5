"""The real commands, on both engines."""

import signal
import subprocess
import time

import pytest

import blocksdb
from blocksdb.formats.families.training import read_training_sets

from .behind_the_scenes import make_old_schema, saved, sql
from .postgres_server import PASSWORD


@pytest.fixture(scope="module")
def training(fixtures):
    return {
        one.name: one.records
        for one in read_training_sets([fixtures / "train.fa"], fixtures / "train.tsv")
    }


def fasta(path, records):
    path.write_text("".join(f">{record.name}\n{record.residues}\n" for record in records))
    return path


def test_a_curators_year(run, location, tmp_path, fixtures, training, truth):
    said = []

    def do(*arguments, **options):
        said.append(run(*arguments, "--db", location, **options))
        return said[-1]

    queries, file = fixtures / "queries.fa", tmp_path / "v1.release"
    do("build", *(fasta(tmp_path / f"{n}.fa", training[n][:6]) for n in ("Adk", "GrpE", "Pth")))
    do("release", "create", "v1", "--note", "As submitted")
    answers = do("classify", queries, "--release", "v1", "--format", "jsonl").stdout
    assert '"GrpE"' in answers

    added = do("add", "Adk", fasta(tmp_path / "more.fa", training["Adk"][4:9]))
    assert [(row["status"], row["members"]) for row in added.rows] == [("built", "9")]
    do("rename", "Pth", "PTH [EC 3.1.1.29]")
    do("describe", "Adk", "Kinase")
    with blocksdb.open(location) as db:
        db.remove("GrpE")
        db.build({"TIM": training["TIM"][:6]})
        db.calibrate()
        working = db.info().content_hash
    assert do("classify", queries, "--release", "v1", "--format", "jsonl").stdout == answers

    changes = {row["family"]: row for row in do("release", "diff", "v1").rows}
    assert [row["change"] for row in changes.values()] == [
        *("changed", "removed", "added", "removed", "added")
    ]
    assert changes["Adk"]["parts"] == "members, blocks, calibration, description, cutoff"
    calls = do("release", "diff", "v1", "--queries", "-", input=queries.read_text()).rows
    expected = {"GrpE": "lost", "TIM": "gained", "Pth": "changed"}
    turned = [row for row in calls if truth[row["query"]] == "Adk"]
    assert {(row["old_verdict"], row["memberships_gained"]) for row in turned} == {
        ("relative", "Adk")
    }
    assert {
        row["query"]: row["change"] for row in calls if truth[row["query"]] not in ("-", "Adk")
    } == {query: expected[family] for query, family in truth.items() if family in expected}

    assert "kept as release before-restore-1" in do("release", "restore", "v1").stderr
    first, kept = do("release", "list").rows
    assert (first["note"], kept["content_hash"]) == ("As submitted", working)

    do("release", "export", "v1", file)
    assert run("classify", queries, "--db", file, "--format", "jsonl").stdout == answers
    assert first["content_hash"] in do("release", "import", file, "--name", "copy").stderr
    do("release", "verify")
    sql(location, "UPDATE families SET tail_slope = 2 WHERE name = 'TIM'")
    damage = do("release", "verify", fails="damaged in 1 place").rows
    assert [(row["release"], row["family"]) for row in damage] == [("before-restore-1", "TIM")]
    assert not any(PASSWORD in done.stdout + done.stderr for done in said)


def test_upgrade(run, location, tmp_path, families):
    make_old_schema(location, saved(tmp_path / "current.db", families))
    assert run("info", "--db", location).rows[0]["schema_version"] == "0001"
    assert "upgraded schema 0001 to 0003" in run("upgrade", "--db", location).stderr
    run("release", "verify", "--db", location)
    assert blocksdb.upgrade(location) == ("0003", "0003", None)
    sql(location, "UPDATE blocksdb_version SET version_num = '9999'")
    run("upgrade", "--db", location, fails="install a newer blocksdb")


def test_a_killed_build_resumes_to_the_same_hash(run, command, location, fixtures, families_db):
    build = ["build", fixtures / "train.fa", "--labels", fixtures / "train.tsv", "--db", location]
    with (
        subprocess.Popen([command, *build, "--threads", "1"]) as process,
        blocksdb.open(location, create=True) as db,
    ):
        while not db.families() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
        assert process.wait() == -signal.SIGKILL
        assert db.releases.verify() == []
        done = run(*build, "--threads", "3")
        assert {row["status"] for row in done.rows} == {"unchanged", "built"}
        with blocksdb.open(families_db) as undisturbed:
            assert db.info().content_hash == undisturbed.info().content_hash
