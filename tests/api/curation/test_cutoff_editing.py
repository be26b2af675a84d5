import shutil

import pytest

import blocksdb
from blocksdb.formats.families.training import read_training_sets


@pytest.fixture(scope="module")
def members(fixtures):
    sets = read_training_sets([fixtures / "train.fa"], fixtures / "train.tsv")
    return next(one.records for one in sets if one.name == "EF-P")


@pytest.fixture
def db(tmp_path, members):
    with blocksdb.open(tmp_path / "families.db", create=True) as database:
        database.build({"EF-P": members[:8]})
        yield database


def cutoff(db):
    summary = db.families()[0]
    return summary.cutoff, summary.cutoff_origin


def test_a_set_cutoff_outlasts_all_but_learning_it_by_name(db, members):
    db.releases.create("v1")
    db.set_cutoffs({"EF-P": 99.5})
    assert [change.parts for change in db.releases.diff("v1")] == [("cutoff",)]
    assert db.build({"EF-P": members[:9]})[0].cutoff == 99.5
    assert db.add("EF-P", members[9:10]).cutoff == 99.5
    assert [row.status for row in db.learn_cutoffs()] == ["kept"]
    db.calibrate(built_in=True)
    assert cutoff(db) == (99.5, "set")
    assert db.learn_cutoffs("EF-P")[0].status == "learned"
    assert cutoff(db)[0] > 120


def test_learning_again_changes_nothing(db):
    before = db.info().content_hash
    db.learn_cutoffs()
    assert db.info().content_hash == before


def test_negatives_raise_a_cutoff_and_are_kept_for_later_members(db, members):
    learned, _ = cutoff(db)
    lowest = db.family("EF-P").member_bits.min()
    eroded = [(f"n{n}", members[0].residues[:n] + "G" * (190 - n)) for n in range(80, 190, 4)]
    negative = next(
        (call.query, dict(eroded)[call.query])
        for call in db.classify(eroded, best=True)
        if learned + 1 < call.bits < lowest - 1
    )
    (result,) = db.build({"EF-P": members[:8]}, negatives=[negative])
    assert (result.status, "raised from" in result.note) == ("built", True)
    assert [call.verdict for call in db.classify([negative])] == ["relative"]
    assert db.build({"EF-P": members[:8]}, negatives=[negative])[0].status == "unchanged"
    db.add("EF-P", members[8:9])
    assert [record.name for record, _ in db.family("EF-P").non_members] == [negative[0]]
    with pytest.raises(blocksdb.InputError, match="takes proteins"):
        db.learn_cutoffs(negatives=[("gene", "ACGT" * 100)])


def test_an_old_database_gets_verdicts_and_keeps_its_calls(tmp_path, fixtures):
    queries = fixtures / "stored" / "queries.fa"
    with blocksdb.open(shutil.copy(fixtures / "stored" / "schema-0001.db", tmp_path)) as old:
        before = list(old.classify(queries))
        assert {call.verdict for call in before} == {None}
        with pytest.warns(blocksdb.BlocksWarning, match="upgraded"):
            assert [row.status for row in old.learn_cutoffs()] == ["learned"] * 3
        after = list(old.classify(queries))
        assert [call[:12] for call in after] == [call[:12] for call in before]
        assert sum(call.verdict == "member" for call in after) >= 0.6 * len(after)
        assert {call.verdict for call in old.classify(queries, release="v1")} == {None}


def test_a_stockholm_file_gives_its_accession_and_cutoff(tmp_path, fixtures, members):
    with blocksdb.open(tmp_path / "fn3.db", create=True) as db:
        db.build(fixtures / "alignments" / "fn3.sto")
        db.learn_cutoffs()
        assert db.families()[0][9:13] == ("PF00041.20", None, 24.5, "file")
        call = next(db.classify(fixtures / "alignments" / "fn3.sto"))
        assert (call.accession, call.cutoff, call.verdict) == ("PF00041.20", 24.5, "member")
        assert call.source.endswith("fn3.sto")


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("Title\n\nCutoff;Family\n120,5;EF-P\n", None),
        ("family\tnote\tcutoff\nEF-P\tx\t120.5\nEF-P\t\t120.5\nother\t\t\n", None),
        ("family\tbits\nEF-P\t1\n", "no header row"),
        ("family\tcutoff\nEF-P\t1,200\n", "line 2: give a family and one number"),
        ("family,cutoff\nEF-P,120,5\n", "line 2: it has more cells than the header"),
        ("family\tcutoff\nEF-P\tinf\n", "line 2: give a family and one number"),
        ("family\tcutoff\nEF-P\t1\nEF-P\t2\n", "line 3: EF-P already has"),
        ("family\tcutoff\nEF-P\t1\nef-q\t2\n", "no family 'ef-q'"),
    ],
)
def test_a_table_sets_all_its_cutoffs_or_none(db, tmp_path, table, fault):
    (path := tmp_path / "cutoffs.txt").write_text(table)
    if fault:
        with pytest.raises(blocksdb.BlocksError, match=fault):
            db.set_cutoffs(path)
        assert cutoff(db)[1] == "learned"
    else:
        assert db.set_cutoffs(path) == {"EF-P": 120.5}
        assert cutoff(db) == (120.5, "set")


def test_the_command(db, run, tmp_path):
    where = ("--db", tmp_path / "families.db")
    run("cutoff", "EF-P", "0", *where)
    assert cutoff(db) == (0, "set")
    assert run("cutoff", "EF-P", "--learn", *where).rows[0]["status"] == "learned"
    run("cutoff", "EF-P", *where, fails="give one of")
    run("cutoff", "EF-P", "nan", *where, fails="must be a number")


def test_evaluation_counts_a_sister_as_a_false_member(members):
    halves = {"one": members[::2], "other": members[1::2]}
    rows = blocksdb.evaluate(halves, folds=3)
    assert all(row.false_members >= 4 and row.verdict_precision < 0.6 for row in rows)
    (alone,) = blocksdb.evaluate({"EF-P": members}, folds=3)
    assert (alone.false_members, alone.verdict_precision) == (0, 1)
    assert alone.verdict_recall == round(alone.accepted / alone.tested, 3) > 0.8
