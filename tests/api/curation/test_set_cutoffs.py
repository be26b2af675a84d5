"""A cutoff that a curator sets is a threshold and nothing more."""

import random
import shutil
from itertools import pairwise

import pytest

import blocksdb

from ...profile_library import mutated

CHANCE = random.Random(1)
ONE, FAR = (mutated("A" * 120, 1, CHANCE) for _ in range(2))
SISTER = mutated(ONE, 0.06, CHANCE)


def kin(ancestor, name, count, share):
    return {f"{name}{n}": mutated(ancestor, share, CHANCE) for n in range(count)}


FAMILIES = {
    "one": kin(ONE, "one", 8, 0.1),
    "sister": kin(SISTER, "sister", 8, 0.1),
    "divided": kin(FAR, "far", 6, 0.05) | kin(mutated("A" * 60, 1, CHANCE), "short", 6, 0.2),
}
QUERIES = FAMILIES["one"] | {
    name: text
    for share in (0.05, 0.1, 0.2, 0.3)
    for number, ancestor in enumerate((ONE, SISTER, FAR))
    for name, text in kin(ancestor, f"q{number}_{share}_", 6, share).items()
}


@pytest.fixture(scope="module", params=["selection", "field"])
def built(tmp_path_factory, request):
    with blocksdb.open(path := tmp_path_factory.mktemp("sisters") / "f.db", create=True) as db:
        db.build(FAMILIES, scope=request.param)
    return path


@pytest.fixture
def db(built, tmp_path):
    with blocksdb.open(shutil.copy(built, tmp_path)) as db:
        yield db


def members(db):
    return {(call.query, call.family) for call in db.classify(QUERIES, members=True)}


@pytest.mark.parametrize("name", ["one", "divided"])
def test_raising_a_cutoff_never_adds_a_member(db, name):
    learned, as_learned, found = db.family(name).cutoff, members(db), {}
    for bits in sorted([learned, learned + 0.1, *range(10, 400, 15)]):
        db.set_cutoffs({name: bits})
        found[bits] = members(db)
    assert found[learned] == as_learned
    assert all(lower >= higher for lower, higher in pairwise(found.values()))
    assert len({len(own) for own in found.values()}) > 2


def test_the_list_of_families_is_no_decision(db, run, tmp_path):
    before, where = db.info(), ("--db", tmp_path / "f.db")
    run("families", "-o", tmp_path / "list.tsv", *where)
    run("cutoff", "--table", tmp_path / "list.tsv", *where)
    assert db.info() == before


def test_a_difference_lists_the_changed_verdicts(db):
    before = members(db)
    db.releases.create("v1")
    db.set_cutoffs({"one": 900})
    changes = list(db.releases.diff_calls(QUERIES, "v1"))
    lost = {(one.query, family) for one in changes for family in one.memberships_lost}
    assert lost == before - members(db) != set()
    (change,) = db.releases.diff("v1")
    assert (change.parts, change.new_values) == (("cutoff",), ("cutoff=900", "cutoff_origin=set"))


@pytest.mark.parametrize("format", ["fasta", "stockholm", "blocks"])
def test_an_export_and_its_import_give_the_same_verdicts(db, tmp_path, format):
    scores = sorted(call.bits for call in db.classify(QUERIES) if call.family == "one")
    under, over = max(pairwise(scores[30:-5]), key=lambda pair: pair[1] - pair[0])
    db.set_cutoffs({"one": round((under + over) / 2), "divided": 20})
    file, labels = tmp_path / "export", tmp_path / "labels.tsv" if format == "fasta" else None
    db.export(file, format, labels=labels)
    with blocksdb.open(tmp_path / "again.db", create=True) as again:
        if format == "blocks":
            again.import_files(file)
        else:
            again.build(file, labels, scope=db.family("one").scope)
        for name in ("one", "divided"):
            new = again.family(name)
            assert (new.cutoff, new.cutoff_origin) == (db.family(name).cutoff, "set")
            assert new.learned_cutoff is not None
        if format == "fasta":  # The others make new blocks, which can turn a close verdict.
            assert members(again) == members(db)
