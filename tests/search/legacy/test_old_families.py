"""Families of each released scoring version, beside today's and on their way to it."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import blocksdb
from blocksdb.builder.judging.notes import notes_of, remarks_on
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.family import SCORING_VERSION, NoteKind
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.search.legacy.stored_fields import unstated_fields
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher
from blocksdb.store.content import FamilyContent

from ...store.random_families import random_family

STORED = Path(__file__).parents[3] / "fixtures" / "stored"
PROTEINS, DNA = STORED / "searches" / "proteins.fa", STORED / "searches" / "dna.fa"


def places(db, queries, **options):
    return {(c.query, c.family, c.start, c.end, c.bits) for c in db.classify(queries, **options)}


@pytest.mark.parametrize(("name", "version"), [("schema-0001.db", 1), ("schema-0002.db", 2)])
def test_a_stored_family_says_its_version_and_keeps_its_hash(name, version):
    with blocksdb.open(STORED / name) as db:
        for summary in db.families():
            family = db.family(summary.family)
            assert family.scoring_version == version
            assert FamilyContent.of(family).version == summary.version


@pytest.mark.parametrize(
    "options", [{}, {"fast": True}, {"sensitive": True}, {"max": True}], ids=str
)
def test_three_versions_share_a_database(tmp_path, fixtures, options):
    blocksdb.upgrade(copy := shutil.copy(STORED / "schema-0001.db", tmp_path))
    with blocksdb.open(copy) as db, blocksdb.open(STORED / "schema-0002.db") as second:
        with db._writer() as repository:
            repository.save([second.family("GrpE")], {})
        db.build(fixtures / "alignments" / "globins.sto")
        versions = {name: db.family(name).scoring_version for name in ("Adk", "GrpE", "globins")}
        assert list(versions.values()) == [1, 2, SCORING_VERSION]
        for queries in ([STORED / "queries.fa", PROTEINS], DNA):
            assert {call.family for call in db.classify(queries, **options)} >= set(versions)


@pytest.mark.parametrize("name", ["schema-0001.db", "schema-0002.db", "profiles-0002.db"])
def test_calibrating_brings_a_family_to_todays_prefilter_and_leaves_its_release(tmp_path, name):
    blocksdb.upgrade(copy := shutil.copy(STORED / name, tmp_path))
    with blocksdb.open(copy) as db:
        before, bits = (
            list(db.classify(PROTEINS, release="v1")),
            places(db, PROTEINS, max=True, evalue=1e-9),
        )
        db.calibrate(built_in=True)
        assert {db.family(one.family).scoring_version for one in db.families()} == {SCORING_VERSION}
        assert list(db.classify(PROTEINS, release="v1")) == before
        assert len(bits) > 5
        assert bits <= places(db, PROTEINS)


def test_a_fast_search_finds_a_first_version_family_whose_tiles_ask_too_much():
    with blocksdb.open(STORED / "schema-0001.db") as db:
        family = db.family("Adk")
    packed = PackedFamilies.of([replace(family, screen=replace(family.tiles, threshold=1000))])
    batch = QueryBatch([Record("piece", family.members[0].residues[:14])], PROTEIN)
    usual, fast = (
        Searcher(packed, SearchOptions(fast=flag)).search(batch)[0] for flag in (False, True)
    )
    assert (usual, [call.family for call in fast]) == ([], ["Adk"])


def test_the_kinds_of_an_old_note_are_worked_out_once():
    note = "does not find its own members: a; strays: b; raised from 9 by known non-members"
    family = replace(random_family("F"), note=note, **unstated_fields(50, {"note": note}))
    assert [remark.kind for remark in remarks_on(family)] == ["lost", "cutoff", "raised"]
    assert notes_of(replace(family, cutoff_origin="set")) == note.split("; ")[:1]
    assert b"note_kinds" not in FamilyContent.of(family).optional


def test_the_words_of_a_new_note_decide_nothing():
    family = replace(random_family("F"), note="strays: does not find", note_kinds="cutoff")
    assert remarks_on(FamilyContent.of(family).family(), NoteKind.LOST) == []
