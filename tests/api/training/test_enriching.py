"""Enrichment, from the pool to the database and through the later life of a family."""

import gzip
import io
import shutil
import subprocess

import numpy as np
import pytest
from fastapi.testclient import TestClient

import blocksdb
from blocksdb import BlocksWarning, InputError
from blocksdb.api.training import build_batches
from blocksdb.web import create_app

from ...invented import Inventor

INVENT = Inventor(0)
ANCESTOR = INVENT.protein(120)


def kin(prefix, count, ancestor=ANCESTOR, changed=0.55):
    invent = Inventor(prefix)
    return [(f"{prefix}{n}", invent.relative(ancestor, changed)) for n in range(count)]


def fasta(pairs):
    return "".join(f">{name}\n{text}\n" for name, text in pairs)


MEMBERS = kin("m", 2, changed=0.45)
CLOSE = kin("m", 6, changed=0.1)
POOL = [(name, INVENT.protein(80) + text + INVENT.protein(80)) for name, text in kin("kin", 20)]
POOL += [(f"other{n}", INVENT.protein(200)) for n in range(30)]
REMOTE = kin("remote", 40, changed=0.75)


def origins(family):
    return [one.record.name.rpartition("/")[0] for one in family.recruits]


def found(db, queries, **options):
    return {call.query for call in db.classify(queries, threads=1, **options)}


@pytest.fixture(scope="module")
def enriched_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("enriched")
    (folder / "pool.fa.gz").write_bytes(gzip.compress(fasta(POOL).encode()))
    with blocksdb.open(folder / "x.db", create=True) as db:
        db.build({"f": MEMBERS}, enrich=folder / "pool.fa.gz", threads=1)
    return folder / "x.db"


@pytest.fixture
def enriched(enriched_file, tmp_path):
    with blocksdb.open(shutil.copy(enriched_file, tmp_path)) as db:
        yield db


@pytest.fixture
def db(tmp_path):
    with blocksdb.open(tmp_path / "new.db", create=True) as db:
        yield db


def test_recruits_are_the_relatives_cut_out_and_find_more(enriched, db):
    family = enriched.family("f")
    assert len(family.recruits) >= 18
    for record, source, round in family.recruits:
        name, _, span = record.name.partition("/")
        start, end = map(int, span.split("-"))
        assert record.residues == dict(POOL)[name][start - 1 : end]
        assert (name[:3], source, round in (1, 2, 3)) == ("kin", "pool.fa.gz", True)
        assert end - start < len(ANCESTOR) + 30
    db.build({"f": MEMBERS})
    assert len(found(enriched, REMOTE, evalue=1e-4)) >= len(found(db, REMOTE, evalue=1e-4)) + 10
    assert family.cutoff >= db.family("f").cutoff


def test_recruits_are_never_taken_for_members(enriched):
    family, (summary,) = enriched.family("f"), enriched.families()
    assert [member.name for member in family.members] == ["m0", "m1"]
    assert (summary.members, summary.recruits) == (2, len(family.recruits))
    assert {len(block.offsets) for block in family.blocks} == {len(family.member_bits)} == {2}
    nearest = {call.nearest_member for call in enriched.classify(POOL, sensitive=True)}
    assert nearest <= {"m0", "m1", None}
    for format in ("blocks", "fasta", "stockholm", "hmm"):
        with pytest.warns(BlocksWarning, match="without their recruits: f"):
            enriched.export(text := io.StringIO(), format)
        assert "kin" not in text.getvalue()


def test_recruits_outlast_a_release_and_its_file(enriched, db, tmp_path):
    enriched.releases.create("v1")
    enriched.releases.export("v1", tmp_path / "v1.release")
    db.releases.import_file(tmp_path / "v1.release")
    assert db.family("f", "v1").recruits == enriched.family("f").recruits
    assert blocksdb.open(tmp_path / "v1.release").families() == enriched.families()


def test_what_later_builds_do_with_recruits(enriched, enriched_file):
    pool, before = enriched_file.parent / "pool.fa.gz", enriched.family("f")
    for options in ({}, {"enrich": pool}):
        (result,) = enriched.build({"f": MEMBERS}, **options)
        assert (result.status, result.recruits) == ("unchanged", len(before.recruits))
    (result,) = enriched.build({"f": [*MEMBERS, *kin("new", 1)]})
    assert (result.members, enriched.family("f").recruits) == (3, before.recruits)
    enriched.add("f", [("promoted", before.recruits[0].record.residues)])
    assert enriched.family("f").recruits == before.recruits[1:]
    enriched.build({"f": MEMBERS}, enrich=POOL[:3], rounds=1)
    assert set(origins(enriched.family("f"))) <= {"kin0", "kin1", "kin2"}


@pytest.mark.parametrize(
    ("members", "force"), [(MEMBERS, True), (kin("x", 3, Inventor(1).protein(100), 0.2), False)]
)
def test_recruits_go_by_force_or_with_the_members_they_resemble(enriched, db, members, force):
    with pytest.warns(BlocksWarning, match="without the recruits that they had: f"):
        enriched.build({"f": members}, force=force)
    db.build({"f": members})
    assert enriched.families() == db.families()


def test_learning_the_cutoff_again_gives_the_same(enriched):
    before = enriched.family("f")
    enriched.learn_cutoffs()
    assert (enriched.family("f").cutoff, enriched.family("f").recruits) == (
        before.cutoff,
        before.recruits,
    )


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("count", [2, 6])
def test_a_crowd_of_paralogues_stays_relatives(db, method, count):
    invent = Inventor(1)
    paralogue = invent.relative(ANCESTOR, 0.62)
    pool = [(f"p{n}", invent.relative(paralogue, 0.15)) for n in range(30)]
    queries = [*pool, *CLOSE[:count], ("new", invent.relative(ANCESTOR, 0.05, 0))]
    db.build({"f": CLOSE[:count]}, method=method)
    cutoff, members = db.family("f").cutoff, found(db, queries, members=True)
    (result,) = db.build({"f": CLOSE[:count]}, method=method, enrich=pool)
    assert result.recruits > 10
    assert result.cutoff >= cutoff
    assert found(db, queries, members=True) == members >= {"m0", "m1"}


def test_a_curators_cutoff_keeps_the_blocks_that_it_is_for(db):
    db.build({"f": MEMBERS})
    db.set_cutoffs({"f": 99})
    before = db.family("f")
    db.build({"f": MEMBERS}, enrich=POOL)
    after = db.family("f")
    assert (after.cutoff, after.cutoff_origin, bool(after.recruits)) == (99, "set", True)
    assert np.array_equal(after.sharp_scores, before.sharp_scores)
    assert not np.array_equal(after.blocks[0].scores, before.blocks[0].scores)


def test_members_copies_and_known_non_members_are_passed_over(db):
    crowded = Inventor(3).relative(ANCESTOR, 0.4)
    inside = [(f"own{n}", Inventor(1).protein(50) + text) for n, (_, text) in enumerate(MEMBERS)]
    pool = [*kin("copy", 1000, crowded, 0.01), *MEMBERS, *inside, *POOL[:10]]
    db.build({"f": MEMBERS}, enrich=pool, negatives=POOL[:2], rounds=2)
    names = origins(db.family("f"))
    assert 1 <= sum(name.startswith("copy") for name in names) <= 3
    assert {name for name in names if not name.startswith("copy")} == set(dict(POOL[2:10]))


def test_a_large_pool_gives_a_sample_that_does_not_depend_on_its_order(db):
    pool = kin("kin", 700, changed=0.35)
    db.build({"f": CLOSE}, enrich=pool, rounds=1)
    first = db.family("f").recruits
    db.build({"f": CLOSE}, enrich=pool[::-1], rounds=1)
    assert (len(first), db.family("f").recruits) == (60, first)


def test_a_shared_motif_recruits_nothing(db):
    pool = [
        (f"p{n}", Inventor(n).protein(150) + ANCESTOR[:30] + Inventor(1).protein(50))
        for n in range(5)
    ]
    (result,) = db.build({"f": CLOSE}, enrich=pool)
    assert (len(found(db, pool)), result.recruits) == (5, None)


@pytest.mark.parametrize("together", [True, False])
def test_a_sister_keeps_what_is_closer_to_it(db, together):
    sister = Inventor(3).relative(ANCESTOR, 0.4)
    sisters = {"s": kin("s", 3, sister, 0.1)}
    sisters |= {name: kin(name, 2, Inventor(name).protein(60), 0.1) for name in ("t", "u")}
    if not together:
        db.build(sisters)
    pool = [*kin("ours", 5, changed=0.35), *kin("theirs", 5, sister, 0.25)]
    db.build({"f": CLOSE} | (sisters if together else {}), enrich=pool)
    assert origins(db.family("f")) == [f"ours{n}" for n in range(5)]


def test_a_family_that_drifts_is_named_and_stopped(db):
    invent, steps = Inventor(2), [ANCESTOR]
    for _ in range(7):
        steps.append(invent.relative(steps[-1], 0.45, 0))
    pool = [
        (f"step{step}_{n}", invent.relative(text, 0.15, 0))
        for step, text in enumerate(steps)
        for n in range(6)
    ]
    with pytest.warns(BlocksWarning, match="drifted from their members: f"):
        (result,) = db.build({"f": CLOSE}, enrich=pool, rounds=8)
    assert "enrichment drifted in round" in result.note
    assert not [name for name in origins(db.family("f")) if name >= "step6"]
    db.learn_cutoffs()
    assert "enrichment drifted" in db.family("f").note


def test_the_result_is_the_same_on_any_number_of_threads(db, monkeypatch):
    monkeypatch.setattr(build_batches, "_RESIDUES_A_PROCESS", 1)
    other = Inventor(1).protein(90)
    families, pool = {"f": MEMBERS, "g": kin("g", 3, other, 0.3)}, POOL + kin("h", 9, other, 0.4)
    hashes = set()
    for threads in (1, 2):
        results = db.build(families, enrich=iter(pool), threads=threads, force=True, rounds=1)
        assert all(result.recruits for result in results)
        hashes.add(db.info().content_hash)
    assert len(hashes) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"enrich": [("contig", INVENT.bases(900))]}, "takes proteins, and this is DNA"),
        ({"enrich": b""}, "no sequences"),
        ({"enrich": "absent.fa"}, "absent.fa: cannot be read"),
        ({"enrich": POOL, "rounds": 0}, "1 or more"),
        ({"rounds": 2}, "`rounds` needs `enrich`"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_saved(db, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        db.build({"f": MEMBERS}, **options)
    assert not (tmp_path / "new.db").exists()


def test_the_commands_take_a_piped_pool_and_show_the_recruits(command, tmp_path):
    def run(line, given=b""):
        arguments = [command, *line.split(), "--db", "x.db"]
        return subprocess.check_output(arguments, input=given, cwd=tmp_path).decode()

    (tmp_path / "f.fa").write_text(fasta(CLOSE))
    (tmp_path / "more.fa").write_text(fasta(POOL[3:5]))
    piped = gzip.compress(fasta(POOL[:3]).encode())
    assert run("build f.fa --enrich - --enrich more.fa --rounds 1", piped).endswith(
        "\t5\t1\tselection\n"
    )
    shown = run("show f --format table")
    assert "6 members, 5 recruits" in shown
    assert "Recruited in round 1 from standard input: 3" in shown
    rows = [line.split("\t")[2:4] for line in run("show f --recruits").splitlines()]
    assert rows == [["source", "round"], *[["standard input", "1"]] * 3, *[["more.fa", "1"]] * 2]


def test_the_familys_page_lists_the_recruits(enriched_file):
    first = blocksdb.open(enriched_file).family("f").recruits[0].record.name
    with TestClient(create_app(enriched_file), base_url="http://localhost") as client:
        assert f"<td>{first}</td><td>pool.fa.gz</td>" in client.get("/family?name=f").text
        listed = client.get("/api/family?name=f").json()["recruits"]
    assert listed[0] == {"sequence": first, "source": "pool.fa.gz", "round": 1}
