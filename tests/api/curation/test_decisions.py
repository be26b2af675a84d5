"""Whatever a curator decides must hold after every later command."""

import random
import shutil
import warnings
from contextlib import nullcontext
from dataclasses import dataclass, field

import pytest

import blocksdb
from blocksdb import BlocksWarning, InputError

from ...profile_library import model, mutated, saved


def kin(ancestor, names, share, chance):
    return {name: mutated(ancestor, share, chance) for name in names}


CHANCE = random.Random(0)
ANCESTORS = {name: mutated("A" * 90, 1, CHANCE) for name in "ABCD"}
INPUT = {f: kin(own, [f"{f}{n}" for n in range(6)], 0.15, CHANCE) for f, own in ANCESTORS.items()}
POOL = {
    name: text
    for f, own in ANCESTORS.items()
    for name, text in kin(own, [f"pool{f}{n}" for n in range(4)], 0.35, CHANCE).items()
}


@dataclass
class Expected:
    """What a curator should find in one family."""

    ancestor: str
    members: set
    non_members: set = field(default_factory=set)
    cutoff: float | None = None
    description: str = ""
    attributes: dict = field(default_factory=dict)


class Curator:
    """Gives random commands, and keeps its own account of what they should lead to."""

    def __init__(self, db, folder, seed):
        self.db, self.folder, self.chance = db, folder, random.Random(seed)
        self.expected = {name: Expected(ANCESTORS[name], set(own)) for name, own in INPUT.items()}

    def add(self, name, own, word):
        self.db.add(name, kin(own.ancestor, [word], 0.15, self.chance))
        own.members.add(word)

    def remove_member(self, name, own, word):
        if len(own.members) > 3:
            self.db.remove_members(name, member := self.chance.choice(sorted(own.members)))
            own.members.remove(member)

    def bar(self, name, own, word):
        self.db.learn_cutoffs(name, negatives=kin(own.ancestor, [word], 0.25, self.chance))
        own.non_members.add(word)
        own.cutoff = None

    def set_cutoff(self, name, own, word):
        own.cutoff = self.chance.randrange(30, 200)
        self.db.set_cutoffs({name: own.cutoff})

    def describe(self, name, own, word):
        column = self.chance.choice(["ec", "drug class"])
        table = self.folder / "table.tsv"
        table.write_text(f"family\tdescription\t{column}\n{name}\t{word}\t{word}!\n")
        self.db.describe_families(table)
        own.description, own.attributes[column] = word, f"{word}!"

    def rename(self, name, own, word):
        self.db.rename(name, word)
        self.expected[word] = self.expected.pop(name)

    def merge(self, name, own, word):
        if len(self.expected) > 2:
            other = self.chance.choice(sorted(self.expected.keys() - {name}))
            self.db.merge(other, into=name)
            gone = self.expected.pop(other)
            own.members |= gone.members
            own.non_members |= gone.non_members
            own.attributes = gone.attributes | own.attributes

    def remove(self, name, own, word):
        if len(self.expected) > 2:
            self.db.remove(name)
            del self.expected[name]

    def build(self, name, own, word):
        self.db.build(INPUT, realign=self.chance.random() < 0.5, threads=1)

    def enrich(self, name, own, word):
        self.db.build(INPUT, enrich=POOL, rounds=1, threads=1)

    def rebuild(self, name, own, word):
        self.db.rebuild(enrich=self.chance.choice([None, POOL]), threads=1)

    def learn(self, name, own, word):
        self.db.learn_cutoffs(threads=1)

    def calibrate(self, name, own, word):
        self.db.calibrate(built_in=True, threads=1)

    def release(self, name, own, word):
        self.db.releases.create(word)
        self.db.releases.export(word, self.folder / word)
        with blocksdb.open(self.folder / word) as exported:
            self.check(exported)
        self.db.rename(name, f"{word} later")
        self.db.releases.restore(word)

    def check(self, db):
        assert [row.family for row in db.families()] == sorted(self.expected)
        for name, own in self.expected.items():
            family = db.family(name)
            assert {member.name for member in family.members} == own.members
            assert {one.name for one in family.decisions.non_members} == own.non_members
            assert {one.name for m in family.models for one, _ in m.non_members} <= own.non_members
            assert bool(own.non_members) == any(one.non_members for one in family.models)
            assert (family.cutoff if family.cutoff_origin == "set" else None) == own.cutoff
            assert family.description == own.description
            assert dict(family.attributes) == own.attributes


COMMANDS = [name for name in vars(Curator) if name[0] != "_" and name != "check"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    with blocksdb.open(path := tmp_path_factory.mktemp("decided") / "f.db", create=True) as db:
        db.build(INPUT)
    return path


@pytest.fixture
def db(built, tmp_path):
    with blocksdb.open(shutil.copy(built, tmp_path)) as db:
        yield db


@pytest.mark.parametrize("seed", range(4))
def test_no_series_of_commands_undoes_a_decision(db, tmp_path, seed):
    curator = Curator(db, tmp_path, seed)
    for step, command in enumerate(
        [*curator.chance.sample(2 * COMMANDS, 2 * len(COMMANDS)), "build"]
    ):
        name = curator.chance.choice(sorted(curator.expected))
        with warnings.catch_warnings(action="ignore", category=BlocksWarning):
            getattr(curator, command)(name, curator.expected[name], f"{command}{step}")
        curator.check(db)


def test_a_rebuild_makes_the_same_families_from_the_database_alone(db, fixtures):
    db.build(fixtures / "alignments" / "fn3.sto")
    db.learn_cutoffs("A", negatives=kin(ANCESTORS["A"], ["near"], 0.2, random.Random(1)))
    db.set_cutoffs({"B": 70})
    before = db.info().content_hash
    assert {row.status for row in db.rebuild()} == {"built"}
    assert db.info().content_hash == before


@pytest.mark.parametrize("schema", ["0001", "0002"])
def test_a_rebuild_brings_old_families_up_to_date(fixtures, tmp_path, schema):
    with blocksdb.open(shutil.copy(fixtures / "stored" / f"schema-{schema}.db", tmp_path)) as db:
        before = db.families()
        with pytest.warns(BlocksWarning):
            rows = db.rebuild()
        families = [db.family(row.family) for row in rows]
        after = {row.family: row for row in db.families()}
        assert not db.releases.verify()
    assert {(one.scoring_version, one.scope) for one in families} == {(3, "selection")}
    for old in before:
        new = after[old.family]
        assert (new.method, new.description) == (old.method, old.description)
        assert new.members + new.dropped == old.members + old.dropped
        assert old.cutoff_origin != "set" or new.cutoff == old.cutoff


def test_members_that_the_input_lacks_are_named(db):
    with pytest.warns(BlocksWarning, match=r"are gone: A \(A4, A5\)"):
        (row,) = db.build({"A": dict(list(INPUT["A"].items())[:4])})
    assert "lacks them: A4, A5" in row.note


@pytest.mark.parametrize(
    ("given", "force", "status"),
    [("AB", False, "removed"), ("AB", True, "built"), ("A", False, "built")],
)
def test_a_removed_family_comes_back_only_if_it_is_asked_for(db, given, force, status):
    db.remove("A")
    told = (
        pytest.warns(BlocksWarning, match="had been removed: A")
        if status == "removed"
        else nullcontext()
    )
    with told:
        assert db.build({name: INPUT[name] for name in given}, force=force)[0].status == status
    assert ("A" in {row.family for row in db.families()}) == (status == "built")


def test_a_name_that_is_free_again_can_go_to_another_family(db):
    db.rename("A", "old")
    db.build({"A": INPUT["B"]})
    assert [db.family(name).members[0].name for name in ("A", "old")] == ["B0", "A0"]


def test_an_import_keeps_a_profiles_name_labels_and_removal(db, tmp_path):
    models = [model("fn3"), model("globins"), model("kinase")]
    db.import_files(saved(tmp_path / "a.hmm", *models))
    db.rename("fn3", "repeat")
    db.describe("repeat", "Ours")
    db.remove("kinase")
    with pytest.warns(BlocksWarning, match="had been removed: kinase"):
        rows = db.import_files(tmp_path / "a.hmm", cutoff="tc")
    assert {r.family: r.status for r in rows} == {
        "globins": "imported",
        "kinase": "removed",
        "repeat": "imported",
    }
    assert db.family("repeat").description == "Ours"


def test_a_merge_tells_namesakes_apart_and_names_what_it_drops(db):
    db.add("B", {"A0": mutated(ANCESTORS["B"], 0.1, random.Random(1))})
    db.set_cutoffs({"B": 77})
    with pytest.warns(BlocksWarning, match="does not take over the cutoff 77.0 of B"):
        row = db.merge("A", "B", into="AB")
    assert (row.family, row.members, row.subfamilies) == ("AB", 13, 2)
    assert {"A0", "A0~2"} < {member.name for member in db.family("AB").members}
    assert db.build({"B": INPUT["B"]})[0][:4:3] == ("AB", 13)


def test_a_wrong_edit_changes_nothing(db):
    before = db.info()
    for edit, message in [
        (lambda: db.remove_members("A", "A0", "B0"), "A has no member 'B0'"),
        (lambda: db.remove_members("A", *INPUT["A"]), "no member left"),
        (lambda: db.merge("A", into="A"), "two families or more"),
    ]:
        with pytest.raises(InputError, match=message):
            edit()
    assert db.info() == before


def test_a_build_leaves_a_family_that_another_writer_edits_meanwhile(db):
    def edit(done, share):
        if not done:
            db.add("A", {"late": mutated(ANCESTORS["A"], 0.1, random.Random(1))})

    rows = db.build(INPUT, force=True, progress=edit)
    assert [row.status for row in rows] == ["failed", "built", "built", "built"]
    assert db.family("A").members[-1].name == "late"


def test_the_commands(db, run, tmp_path):
    where = ("--db", tmp_path / "f.db")
    db.releases.create("v1")
    assert "A has 4 members" in run("remove", "A", "--member", "A0", "A1", *where).stderr
    assert run("merge", "C", "--into", "B", *where).rows[0]["members"] == "12"
    (tmp_path / "t.csv").write_text("family,accession,EC number,blocks\nD,X1,1.1.1.1,7\nA,,-,\n")
    assert (
        "other titles to be attributes: blocks"
        in run("describe", "--table", tmp_path / "t.csv", *where).stderr
    )
    run("cutoff", "D", "55.5", *where)
    assert len(run("rebuild", *where).rows) == 3
    assert [row["EC number"] for row in run("families", *where).rows] == ["", "", "1.1.1.1"]
    assert "EC number: 1.1.1.1" in run("show", "D", "--format", "table", *where).stdout
    changes = {row["family"]: row for row in run("release", "diff", "v1", *where).rows}
    assert (changes["C"]["change"], changes["C"]["new_values"]) == ("removed", "family=B")
    assert changes["D"]["parts"] == "description, cutoff, attributes"
    assert (
        changes["D"]["new_values"]
        == "accession=X1, cutoff=55.5, cutoff_origin=set, EC number=1.1.1.1"
    )
