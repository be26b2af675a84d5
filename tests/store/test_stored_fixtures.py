"""What users have stored must give the same answers for ever. Mend the code, not these files."""

import csv
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from blocksdb.cli.app import application

import blocksdb
from blocksdb.store.backends.release_file import FORMAT
from blocksdb.store.fast_path import current_revision

from .behind_the_scenes import kill_an_upgrade, make_old_schema

STORED = Path(__file__).parents[2] / "fixtures" / "stored"
FILES = sorted(path.stem for path in STORED.glob("*.tsv"))


def check_calls(location, name):
    """Columns may be added to calls, so only the recorded ones are compared."""
    with (STORED / f"{name}.tsv").open() as table:
        recorded = list(csv.DictReader(table, delimiter="\t"))
    with blocksdb.open(location) as db:
        assert db.releases.verify() == []
        calls = [
            {"rank": rank, **call._replace(source=None)._asdict()}
            for rank in ("chain", "hypergeometric")
            for call in db.classify(STORED / "queries.fa", release="v1", rank=rank, all=True)
        ]
    assert {row["family"] for row in recorded} >= {"Adk", "GrpE", "Pth", ""}
    for call, row in zip(calls, recorded, strict=True):
        expected = {
            key: type(text if call[key] is None else call[key])(text) if text else None
            for key, text in row.items()
        }
        assert {key: None if call[key] == "" else call[key] for key in row} == expected


def test_the_current_formats_have_a_fixture():
    assert {f"schema-{current_revision()}.db", f"format-{FORMAT}.release"} <= set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_a_stored_file_gives_its_calls(tmp_path, name):
    copy = shutil.copy(STORED / name, tmp_path)
    check_calls(copy, name)
    blocksdb.upgrade(copy)
    check_calls(copy, name)


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".release")])
def test_so_does_a_release_once_imported(location, name):
    with blocksdb.open(location, create=True) as db:
        db.releases.import_file(STORED / name)
    check_calls(location, name)


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_so_does_an_old_database_on_either_engine_when_its_upgrade_is_killed(
    location, revision, tmp_path
):
    name = f"schema-{revision}.db"
    make_old_schema(location, shutil.copy(STORED / name, tmp_path), revision)
    kill_an_upgrade(location, columns_added=5)
    check_calls(location, name)
    assert blocksdb.upgrade(location).old == revision
    check_calls(location, name)


@pytest.mark.parametrize("name", FILES)
def test_a_stored_file_gives_its_motifs(tmp_path, name):
    blocksdb.upgrade(copy := shutil.copy(STORED / name, tmp_path))
    with blocksdb.open(copy) as db:
        counted, pattern, scored = db.motifs("counted", "pattern", "scored", release="v1")
    assert counted.counts.tolist() == [[4, 0, 0, 1], [0, 4.5, 0.5, 0]]
    assert (pattern.pattern, pattern.alphabet.name) == ("UGUA.AUA", "rna")
    assert (scored.consensus, scored.scores().score("AW")) == ("AR", 3)


@pytest.mark.parametrize("record", sorted(STORED.glob("searches/*.tsv")), ids=lambda p: p.stem)
def test_each_kind_of_search_gives_the_rows_that_the_released_program_gave(record, tmp_path):
    searches = defaultdict(list)
    with record.open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            searches[row.pop("file"), row.pop("flag")].append(row)
    assert len(searches) == 10
    for (file, flag), recorded in searches.items():
        words = ["classify", str(record.parent / file), "--db", str(STORED / record.stem)]
        words += ["--release=v1", *flag.split(), "-o", str(tmp_path / "rows.tsv")]
        application("classify")(words, standalone_mode=False)
        with (tmp_path / "rows.tsv").open() as table:
            rows = [row | {"source": file} for row in csv.DictReader(table, delimiter="\t")]
        if record.name == "schema-0001.db.tsv" and flag == "--fast":
            # These families had seeds of their own, and are now searched more leniently.
            for old in recorded:
                old = {name: text for name, text in old.items() if name != "group_p"}
                assert any(old.items() <= row.items() for row in rows), old
            continue
        for row, old in zip(rows, recorded, strict=True):
            # That release placed a profile's frameshift midway between two hits, which cost bits.
            if record.name == "profiles-0002.db.tsv" and old["frameshift"] == "true":
                assert float(row["bits"]) >= float(old["bits"])
                old = {name: old[name] for name in ("query", "family", "start", "end", "verdict")}
            assert {name: row[name] for name in old} == old, (file, flag)
