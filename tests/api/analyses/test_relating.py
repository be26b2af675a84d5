import shutil

import pytest

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.motifs import Motif


@pytest.fixture(scope="module")
def kinds_db(tmp_path_factory, fixtures, truth, families_db):
    """It has Adk built in both ways from other members, imported as BLOCKS and as a profile."""
    folder = tmp_path_factory.mktemp("kinds")
    others = [one for one in read_sequences(fixtures / "queries.fa") if truth[one.name] == "Adk"]
    with blocksdb.open(folder / "kinds.db", create=True) as db:
        db.build({"built": others})
        db.export(folder / "one.hmm", "hmm")
        db.remove("built")
        db.build({"classic": others}, method="classic")
        db.export(folder / "one.dat")
        db.remove("classic")
        db.import_files([folder / "one.hmm", folder / "one.dat"])
        db.rename("built", "profile")
        db.rename("classic", "blocks")
        db.build({"built": others})
        db.build({"classic": others}, method="classic")
        db.save_motifs(Motif.of_pattern("GATGAG", name="motif"))
        db.releases.create("v1")
        db.releases.export("v1", folder / "kinds.release")
        db.remove("profile")
    return folder / "kinds.db"


def test_every_kind_of_family_finds_its_own_in_another_database(kinds_db, families_db):
    with blocksdb.open(kinds_db) as db, blocksdb.open(families_db) as other:
        rows = db.relatives(against=families_db, release="v1", evalue=1e-6)
        assert rows == db.relatives(against=other, release="v1", evalue=1e-6)
        back = other.relatives("Adk", against=kinds_db.with_suffix(".release"))
    kinds = ["blocks", "built", "classic", "profile"]
    assert [(row.family, row.other) for row in rows] == [(kind, "Adk") for kind in kinds]
    assert all(row.other_start < 10 and row.other_end > 150 for row in rows)
    assert {r.other: (r.bits, r.other_start, r.other_end) for r in back} == {
        r.family: (r.bits, r.family_start, r.family_end) for r in rows
    }


def test_families_keep_the_order_asked_for_and_none_is_its_own_relative(kinds_db):
    with blocksdb.open(kinds_db) as db:
        rows, everything = db.relatives("classic", "blocks", "classic"), db.relatives()
    assert [row.family for row in rows] == ["classic", "classic", "blocks", "blocks"]
    assert [row.other for row in rows] == ["blocks", "built", "classic", "built"]
    assert sorted(rows) == sorted(row for row in everything if row.family != "built")


def test_unrelated_families_have_no_rows(families_db):
    with blocksdb.open(families_db) as db:
        assert db.relatives(evalue=1e-4) == []


def test_a_family_alone_has_no_relatives(tmp_path, kinds_db):
    with blocksdb.open(shutil.copy(kinds_db, tmp_path)) as db:
        db.remove("blocks", "classic")
        assert db.relatives(evalue=100) == []


@pytest.mark.parametrize("stored", ["schema-0001.db", "format-1.release"])
def test_what_the_first_version_stored_is_compared(tmp_path, fixtures, families_db, stored):
    path = shutil.copy(fixtures / "stored" / stored, tmp_path)
    if stored.endswith(".db"):
        blocksdb.upgrade(path)
    with blocksdb.open(path) as db:
        names = [row.family for row in db.families()]
        rows = db.relatives(against=families_db, evalue=1e-10)
    assert [(row.family, row.other) for row in rows] == [(name, name) for name in names]


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["bilt"], {}, "built"),
        (["motif"], {}, "motif"),
        ([], {"release": "v2"}, "v2"),
        ([], {"against": "missing.db"}, "missing.db"),
        ([], {"evalue": 0}, "above 0"),
        ([], {"threads": 0}, "1 or more"),
    ],
)
def test_a_mistake_is_named(kinds_db, names, options, message):
    with blocksdb.open(kinds_db) as db, pytest.raises(blocksdb.BlocksError, match=message):
        db.relatives(*names, **options)
