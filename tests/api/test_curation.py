import numpy as np
import pytest

import blocksdb
from blocksdb.api.curation import calibrating
from blocksdb.api.training import build_job
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.formats.families.training import read_training_sets


@pytest.fixture(scope="module")
def training(fixtures):
    sets = read_training_sets([fixtures / "train.fa"], fixtures / "train.tsv")
    return {one.name: one.records[:8] for one in sets if one.name in ("Adk", "GrpE", "Pth")}


@pytest.fixture
def db(tmp_path):
    with blocksdb.open(tmp_path / "families.db", create=True) as opened:
        yield opened


def versions(db):
    return {one.family: one.version for one in db.families()}


def before_first_call(monkeypatch, module, name, interruption):
    original = getattr(module, name)

    def interrupted(*arguments):
        monkeypatch.setattr(module, name, original)
        interruption()
        return original(*arguments)

    monkeypatch.setattr(module, name, interrupted)


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_the_hash_is_the_same_on_any_number_of_threads(db, training, method):
    hashes = set()
    for threads in (1, 2, 5):
        db.build(training, method=method, threads=threads, force=True)
        hashes.add(db.info().content_hash)
    assert len(hashes) == 1


def test_adding_gives_what_one_build_with_the_same_settings_would(db, training):
    db.build({"Adk": training["Adk"], "Pth": training["Pth"]}, matrix="pam250", finders="alignment")
    whole = versions(db)
    db.releases.create("whole")
    db.build({"Adk": training["Adk"]}, finders="alignment")
    assert versions(db)["Adk"] != whole["Adk"]
    db.build({"Adk": training["Adk"][:5]}, matrix="PAM250", finders="alignment")
    assert db.add("Adk", training["Adk"][3:]).members == 8
    assert db.releases.diff("whole") == []
    assert db.family("Adk").decisions.added == tuple(one.name for one in training["Adk"][5:])
    assert db.add("Adk", training["Adk"][3:]).status == "unchanged"
    with pytest.raises(blocksdb.InputError, match="already has another sequence called"):
        db.add("Adk", [(training["Adk"][0].name, "MKVLWFEE")])
    with pytest.raises(blocksdb.DatabaseError, match="did you mean 'Adk'"):
        db.add("adk", training["Adk"])


def test_a_dropped_member_gets_another_chance(db, training):
    stray = training["GrpE"][0]
    assert db.build({"F": [*training["Adk"], stray]}, subfamilies="none")[0].dropped == 1
    db.add("F", [("its twin", stray.residues), ("its other twin", stray.residues)])
    assert stray in db.family("F").members


def test_stored_settings_may_come_from_another_version():
    stored = BuildSettings.chosen("classic", realign=True, matrix="PAM250").as_json()
    stored["spacing"]["retired"] = stored.pop("lengths")
    settings = BuildSettings.from_json(stored)
    assert (settings.method, settings.alignment.realign) == ("classic", True)
    assert settings.lengths == BuildSettings().lengths
    assert np.array_equal(settings.matrix.scores, stored["matrix"]["scores"])


def test_two_writers_that_add_lose_no_member(db, training, monkeypatch):
    members = training["Adk"]
    db.build({"Adk": members[:4]})
    before_first_call(monkeypatch, build_job, "built_batches", lambda: db.add("Adk", members[4:6]))
    db.add("Adk", members[6:])
    assert db.family("Adk").members == members


def test_calibrating_undoes_no_other_writers_work(db, training, monkeypatch):
    db.build(training)
    before_first_call(
        monkeypatch,
        calibrating,
        "calibrate",
        lambda: (db.remove("Adk"), db.describe("GrpE", "New")),
    )
    with pytest.warns(blocksdb.BlocksWarning, match="another writer.*Adk, GrpE"):
        used = db.calibrate()
    assert [one.description for one in db.families()] == ["New", ""]
    assert db.family("Pth").background == used


def test_a_description_outlasts_a_build_without_one(db, training):
    db.build({"Adk": training["Adk"][:3]})
    db.describe("Adk", "Kinase")
    assert db.build({"Adk": training["Adk"]})[0].status == "built"
    assert db.family("Adk").description == "Kinase"
    db.describe("Adk", "")
    assert db.family("Adk").description == ""
    with pytest.raises(blocksdb.InputError, match="cannot name a family"):
        db.rename("Adk", "a\tb")


def test_changed_calls_with_repeated_names_and_an_emptied_state(db, training):
    db.build({"Adk": training["Adk"]})
    db.releases.create("v1")
    queries = [("q", training["Adk"][0].residues), ("q", "MKVLWFEE")] * 2
    with pytest.warns(blocksdb.BlocksWarning, match="repeated"):
        assert list(db.releases.diff_calls(queries, "v1", "v1")) == []
    db.remove("Adk")
    with pytest.warns(blocksdb.BlocksWarning, match="repeated"):
        changes = list(db.releases.diff_calls(queries, "v1"))
    assert [change[:4] for change in changes] == [("q", "lost", "Adk", None)] * 2
