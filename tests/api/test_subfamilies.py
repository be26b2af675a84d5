"""Whatever a user does with a divided family, it stays one family."""

import io
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest
from pyhmmer.plan7 import HMMFile

import blocksdb
from blocksdb import BlocksWarning, InputError

from ..invented import Inventor

INVENT = Inventor(11)
ROOTS = {name: INVENT.protein(size) for name, size in {"a": 200, "b": 150, "c": 120}.items()}
LONE = INVENT.protein(140)
COUSIN = INVENT.relative(ROOTS["b"], 0.55)
QUERIES = [(name, INVENT.relative(root, 0.15)) for name, root in (ROOTS | {"lone": LONE}).items()]


def relatives(root, count, changed=0.25):
    return [(f"{root}{n}", INVENT.relative(ROOTS[root], changed)) for n in range(count)]


FAMILIES = {
    "mixed": [*relatives("b", 5), ("odd", LONE), *relatives("a", 7)],
    "plain": relatives("c", 6),
    "cousin": [(f"x{n}", INVENT.relative(COUSIN)) for n in range(5)],
}
MEMBERS = [("a", "mixed", 1), ("b", "mixed", 2), ("c", "plain", None), ("lone", "mixed", 3)]


@pytest.fixture(scope="module", params=["selection", "field"])
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("divided") / "divided.db"
    with blocksdb.open(path, create=True) as database:
        database.build(FAMILIES, scope=request.param)
    return path


@pytest.fixture
def db(path, tmp_path):
    with blocksdb.open(shutil.copy(path, tmp_path)) as database:
        yield database


def members(database, queries=QUERIES, **options):
    calls = database.classify(queries, members=True, **options)
    return [(call.query, call.family, call.subfamily) for call in calls]


@pytest.mark.parametrize("mode", [{}, {"sensitive": True}, {"rank": "hypergeometric"}])
def test_a_call_names_the_family_and_the_model(db, mode):
    assert members(db, **mode) == MEMBERS
    blocks = {segment.name for segment in db.motifs("mixed")}
    hits = [hit.block for call in db.classify(QUERIES[1:2], best=True, **mode) for hit in call.hits]
    assert blocks.issuperset(hits)
    assert blocks.isdisjoint(set(hits) & {core.blocks[0] for core in db.cores("mixed")[:2]})


def test_every_member_finds_its_own_family(db):
    for family, records in FAMILIES.items():
        assert [own[:2] for own in members(db, records, best=True)] == [
            (n, family) for n, _ in records
        ]


def test_lists_counts_and_sql_have_one_entry_for_it(db, path):
    assert [(row.family, row.subfamilies) for row in db.families()] == [
        ("cousin", 1),
        ("mixed", 3),
        ("plain", 1),
    ]
    db.report(QUERIES, out := io.StringIO(), format="counts", members=True)
    assert out.getvalue().splitlines()[1:] == ["cousin\t0", "mixed\t3", "plain\t1"]
    with closing(sqlite3.connect(path)) as connection:
        rows = connection.execute(
            "SELECT protein, segment FROM protein_blocks WHERE family = 'mixed'"
        )
        family = db.family("mixed")
        expected = [(own.name, text) for b in family.blocks for own, _, text in family.segments(b)]
        assert sorted(rows) == sorted(expected)
    assert len(dict(expected)) == 13


def test_dna_and_its_stretches(db):
    contig = [("contig", INVENT.bases(100) + INVENT.gene(QUERIES[1][1]) + INVENT.bases(101))]
    assert members(db, contig) == [("contig", "mixed", 2)]
    db.report(contig, out := io.StringIO(), format="fasta", members=True)
    assert "".join(out.getvalue().splitlines()[1:])[10:-10] in QUERIES[1][1]


def test_explanations_and_reports_draw_the_model_that_called(db):
    (explanation,) = db.explain(QUERIES[1:2], best=True)
    assert "subfamily 2" in explanation.text() + explanation.svg()
    db.report(QUERIES * 3, out := io.StringIO())
    assert all(f">{title}</button>" in out.getvalue() for title in ("Subfamily", "Probability"))
    assert "mixed, subfamily 3" in db.family("mixed")._repr_html_()


def test_show_lists_the_subfamilies_and_all_their_members(run, path):
    text = run("show", "mixed", "--db", path, "--format", "table").stdout
    assert all(own in text for own in ("3 subfamilies", "a check: odd", "mixed, subfamily 2"))
    rows = run("show", "mixed", "--db", path).rows
    assert Counter({row["sequence"]: row["subfamily"] for row in rows}.values()) == {
        "1": 7,
        "2": 5,
        "3": 1,
    }
    assert {
        row["sequence"] for row in run("show", "mixed", "--subfamily=3", "--db", path).rows
    } == {"odd"}
    run("show", "mixed", "--subfamily=4", "--db", path, fails="has subfamilies 1 to 3")


def test_msa_takes_the_subfamily_of_most_queries_and_names_the_others(db):
    queries = [*QUERIES[:2], ("b again", QUERIES[1][1][5:])]
    with pytest.warns(BlocksWarning) as warned:
        rows = db.msa("mixed", queries, with_members=True).rows
    assert "1 of subfamily 1" in str(warned[0].message)
    assert (len(rows), {row.name[0] for row in rows}) == (7, {"b"})
    with pytest.warns(BlocksWarning, match="no domain of mixed, subfamily 1 in 2 of 3"):
        assert [row.name[0] for row in db.msa("mixed", queries, subfamily=1).rows] == ["a"]


def test_primers_are_shared_among_the_subfamilies(db):
    primers = db.primers("mixed", top=6)
    assert [primer.subfamily for primer in primers] == [1, 1, 2, 2, 3, 3]
    assert primers[2:4] == db.primers("mixed", top=2, subfamily=2)
    with pytest.warns(BlocksWarning, match="no rows for its 1 smallest subfamily"):
        assert [pair.forward.subfamily for pair in db.primer_pairs("mixed", top=2)] == [1, 2]
    with pytest.raises(InputError, match="plain has only one model"):
        db.primers("plain", subfamily=2)


def test_relatives_have_one_row_for_two_families(db):
    rows = [(r.family, r.subfamily, r.other, r.other_subfamily) for r in db.relatives(evalue=1e-4)]
    assert rows == [("cousin", None, "mixed", 2), ("mixed", 2, "cousin", None)]


def test_added_members_join_their_group_or_make_a_new_one(db):
    scope = db.family("mixed").scope
    result = db.add("mixed", [("twin", INVENT.relative(LONE)), ("new", INVENT.protein(130))])
    assert (result.subfamilies, result.dropped, result.scope) == (4, 0, scope)
    assert result.note.startswith("lone members, whose labels deserve a check: new")
    assert [len(model.members) for model in db.family("mixed").subfamilies] == [7, 5, 2, 1]


def test_each_model_is_enriched_and_keeps_its_recruits(db):
    pool = [(f"pool-{n}", text) for root in "ab" for n, text in relatives(root, 4, 0.45)]
    db.build({"mixed": FAMILIES["mixed"]}, enrich=pool)
    for _ in range(2):
        found = [{one.record.name[5] for one in own.recruits} for own in db.family("mixed").models]
        assert (found, members(db)) == ([{"a"}, {"b"}, set()], MEMBERS)
        db.add("mixed", [("more", ROOTS["a"])])


def test_calibrating_and_learning_again_change_nothing(db):
    before = db.info().content_hash
    db.calibrate(built_in=True)
    db.learn_cutoffs()
    assert db.info().content_hash == before


def test_a_known_non_member_raises_only_the_cutoff_of_its_model(db):
    before = [model.cutoff for model in db.family("mixed").models]
    near = [("near", INVENT.relative(LONE, 0.1))]
    assert members(db, near)
    db.learn_cutoffs(negatives=near)
    assert not members(db, near)
    assert [model.cutoff for model in db.family("mixed").models][:2] == before[:2]


def test_a_table_of_its_own_cutoffs_leaves_its_models_theirs(db, tmp_path):
    before = db.family("mixed")
    (tmp_path / "table.tsv").write_text(f"family\tcutoff\nmixed\t{before.cutoff}\n")
    db.set_cutoffs(tmp_path / "table.tsv")
    assert [own.cutoff for own in db.family("mixed").models] == [
        own.cutoff for own in before.models
    ]


@pytest.mark.parametrize("format", ["blocks", "stockholm", "fasta"])
def test_an_export_comes_back_as_one_family(db, tmp_path, format):
    file, labels = tmp_path / "exported", tmp_path / "labels.tsv" if format == "fasta" else None
    db.export(file, format, labels=labels)
    with blocksdb.open(tmp_path / "again.db", create=True) as again:
        again.import_files(file) if format == "blocks" else again.build(file, labels)
        assert [(r.family, r.members, r.subfamilies) for r in again.families()] == [
            (r.family, r.members, r.subfamilies) for r in db.families()
        ]
        assert members(again) == MEMBERS


def test_each_subfamily_is_a_profile_and_has_cores(db, tmp_path):
    db.export(tmp_path / "all.hmm", "hmm")
    with HMMFile(tmp_path / "all.hmm") as file:
        assert [model.name for model in file][1:4] == ["mixed_sub1", "mixed_sub2", "mixed_sub3"]
    cores = db.cores("mixed")
    assert {core.subfamily for core in cores} == {1, 2, 3}
    db.export(out := io.StringIO(), "meme", cores=True)
    assert out.getvalue().count("MOTIF mixed.") == len(cores)
    db.export(out := io.StringIO(), "blocks", cores=True)
    assert out.getvalue().count("ID   mixed_sub") == sum(len(core.blocks) for core in cores)
