import csv
import random

import pytest

import blocksdb

from ...profile_library import mutated

CHANCE = random.Random(2)


def kin(ancestor, name, count, share=0.1):
    return {f"{name}{n}": mutated(ancestor, share, CHANCE) for n in range(count)}


FIRST, SECOND, THIRD = (mutated("A" * 100, 1, CHANCE) for _ in range(3))
FAMILIES = {
    "clean": kin(FIRST, "clean", 10),
    "mixed": kin(SECOND, "mixed", 10) | kin(FIRST, "wrong", 1, 0.02),
    "large": kin(THIRD, "large", 20),
    "twin": kin(THIRD, "twin", 4),
}


@pytest.fixture
def db(tmp_path):
    with blocksdb.open(tmp_path / "f.db", create=True) as db:
        db.build(FAMILIES)
        yield db


def errors_in(path):
    return {
        row["sequence"]: row
        for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t")
    }


def test_the_advice_leads_to_fewer_errors(db, run, tmp_path):
    before, table = db.info(), tmp_path / "errors.tsv"
    rows = run("evaluate", "--db", tmp_path / "f.db", "--errors", table).rows
    advice, errors = {row["family"]: row["advice"] for row in rows}, errors_in(table)
    assert db.info() == before
    assert (rows[0]["family"], advice["twin"]) == ("twin", "merge it into large")
    assert advice["mixed"] == "check the label of wrong0"
    assert [errors["wrong0"][name] for name in ("family", "error", "rival")] == [
        "mixed",
        "confused",
        "clean",
    ]
    assert len(errors) >= sum(int(row["tested"]) - int(row["accepted"]) for row in rows)
    db.merge("twin", into="large")
    db.remove_members("mixed", "wrong0")
    assert not any(row.confused for row in db.evaluate(errors=table))
    assert len(errors_in(table)) < len(errors)


def test_set_cutoffs_and_known_non_members_count(db, tmp_path):
    db.learn_cutoffs("clean", negatives=kin(FIRST, "other", 1, 0.02))
    db.set_cutoffs({"large": 900})
    rows = {row.family: row for row in db.evaluate(folds=2, errors=tmp_path / "errors.tsv")}
    other = errors_in(tmp_path / "errors.tsv")["other0"]
    assert (other["family"], other["error"], other["rival"]) == ("", "false member", "clean")
    assert rows["large"].accepted == 0
    assert 100 < rows["large"].suggested_cutoff < 400


def test_a_database_and_sequences_are_not_judged_together(run, families_db, fixtures):
    run("evaluate", fixtures / "train.fa", "--db", families_db, fails="give either")
    run("evaluate", "--method", "classic", "--db", families_db, fails="give either")
