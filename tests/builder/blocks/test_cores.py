import re
from dataclasses import replace

import numpy as np
import pytest

import blocksdb
from blocksdb.builder.blocks.cores import core_blocks, find_cores, without_other_blocks
from blocksdb.scoring.block_motifs import block_motifs, column_frequencies

from ...invented import Inventor


@pytest.fixture(scope="module")
def db(tmp_path_factory, fixtures, families_db):
    """Kinases and Adk, by each way that a family can come to be."""
    folder = tmp_path_factory.mktemp("cores")
    with blocksdb.open(families_db) as built:
        members = [(own.name, own.residues) for own in built.family("Adk").models[0].members]
    with blocksdb.open(folder / "cores.db", create=True) as database:
        database.build(fixtures / "alignments" / "kinase.sto")
        database.export(folder / "kinase.hmm", "hmm")
        database.rename("kinase", "seed")
        database.import_files(folder / "kinase.hmm")
        copies = [(f"c{n}", members[0][1] + "K" * n) for n in range(5)]
        database.build({"Adk": members, "one": members[:1], "copies": copies})
        database.build({"classic": members}, method="classic")
        yield database


@pytest.mark.parametrize(
    ("name", "known", "predicted"),
    [
        ("seed", ["HRD", "DFG"], False),
        ("kinase", ["HRD", "DFG"], False),
        ("Adk", ["G.PGAGKG"], False),
        ("classic", ["G.PGAGKG"], False),
        ("one", ["G.PG.GKG"], True),
        ("copies", ["G.PG.GKG"], True),
    ],
)
def test_the_known_motifs_are_among_a_few_cores(db, name, known, predicted):
    cores, family = db.cores(name), db.family(name)
    assert all(any(re.search(motif, core.motif.upper()) for core in cores) for motif in known)
    assert len(cores) <= 5
    assert {core.predicted for core in cores} == {predicted}
    held = [index for blocks in core_blocks(family, cores) for index in blocks]
    assert held == sorted(set(held))
    assert len(held) <= len(family.blocks) / 2
    consensus = "".join(motif.consensus for motif in block_motifs(family))
    for core in cores:
        assert consensus[core.family_start - 1 : core.family_end] == core.motif.upper()


def test_the_columns_frequencies_are_those_of_the_blocks_motifs(db):
    for family in (db.family(own.family) for own in db.families()):
        slow = np.vstack([motif.frequencies(0).values for motif in block_motifs(family)])
        assert column_frequencies(family) == pytest.approx(
            slow, abs=1e-4 if family.profile else None
        )


def test_a_planted_motif_is_the_best_core(tmp_path):
    invent = Inventor(3)
    left, right = invent.protein(70), invent.protein(90)
    members = [
        (f"m{n}", invent.relative(left) + "CHDKNCEH" + invent.relative(right)) for n in range(12)
    ]
    with blocksdb.open(tmp_path / "planted.db", create=True) as database:
        database.build({"planted": members})
        assert "HDKNCE" in max(database.cores("planted"), key=lambda core: core.score).motif


def test_a_family_of_the_first_release_has_cores(fixtures):
    with blocksdb.open(fixtures / "stored" / "format-1.release") as database:
        assert all(database.cores(own.family) for own in database.families())


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_family_narrower_than_the_window_has_one_core(db, width):
    family = db.family("Adk")
    block = replace(family.blocks[1], scores=family.blocks[1].scores[:width])
    (core,) = find_cores(replace(family, blocks=(block,)))
    assert (core.blocks, core.family_start, core.family_end) == (("Adk.A",), 1, width)


def test_core_blocks_alone_have_the_distances_between_them(db):
    alone = without_other_blocks(db.family("seed"))
    assert alone.cutoff is None
    for before, block in zip(alone.blocks, alone.blocks[1:], strict=False):
        both = (before.offsets >= 0) & (block.offsets >= 0)
        seen = (block.offsets - before.offsets - before.width)[both]
        assert (block.spacing.shortest, block.spacing.longest) == (seen.min(), seen.max())
