import gzip
import io
import re
from collections import Counter

import numpy as np
import pytest
from Bio.Align import substitution_matrices

import blocksdb
from blocksdb.formats.matrices.motif_files import read_motifs

NOTICE = "  Made-up blocks\n\n  Keep this with each copy."
AWKWARD = f"""{NOTICE}

ID   WIDGET; BLOCK
AC   BL00001B; distance from previous block=(0,90)
DE   Widget  proteins (1) too
BL   WCH motif; width=8; 99.5%=703; strength=2331
ONE (  30) WCHMKYFD  100
ONE (  60) WCHLKYFE  50.5

overlapping (  14) PQWCHMKY
clashing (  12) WCHMRYFD
only here [b] (  5) WCHMKYJJ
DE   (  40) WCHMKYFD
//
ID   WIDGET; BLOCK
AC   BL00001A; distance from previous block=(-1,9)
DE   Widget  proteins (1) too
BL   GDP motif; width=6; seqs=4
 ONE (10) GDWNPQ
 overlapping (10) GDWHPQ
 clashing (10) GEWNPQ
 padded (0) JDWNPQ
//
ID   APART; BLOCK
AC   BL00002A; distance from previous block=(0,0)
X1 (1) MKWVTF
//
ID   APART; BLOCK
AC   BL00002B; distance from previous block=(3,7)
X2 (20) HHCYEW
//
"""


@pytest.fixture
def imported(tmp_path):
    """Imports text into a new database each time."""

    def imported(text):
        number = len(list(tmp_path.glob("*.dat")))
        path = tmp_path / f"{number}.dat"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        db = blocksdb.open(tmp_path / f"{number}.db", create=True)
        db.import_files(path)
        return db

    return imported


def exported(db, format="blocks", **options):
    out = io.StringIO()
    db.export(out, format, **options)
    return out.getvalue()


def segments(db):
    return Counter(
        (family.name, family.description, index, member.name, start, text)
        for family in (db.family(one.family) for one in db.families())
        for index, block in enumerate(family.blocks)
        for member, start, text in family.segments(block)
    )


def test_missing_repeated_overlapping_and_padded_segments_all_survive(imported):
    db = imported(AWKWARD)
    family = db.family("BL00001")
    assert family.description == "Widget  proteins (1) too"
    assert [(b.width, b.spacing.shortest, b.spacing.longest) for b in family.blocks] == [
        (6, -1, 9),
        (8, 0, 90),
    ]
    assert ("overlapping", "X" * 9 + "GDWHPQWCHMKY", "", None) in family.members
    spacing = db.family("BL00002").blocks[1].spacing
    assert (spacing.first, spacing.probabilities.tolist()) == (3, pytest.approx([0.2] * 5))

    text = exported(db)
    assert text.startswith(f"{NOTICE}\n\nID   WIDGET; BLOCK\nAC   BL00001A;")
    placed = re.compile(r"\( *(\d+)\) ([A-Z]+)")
    assert Counter(placed.findall(text)) == Counter(placed.findall(AWKWARD))
    assert imported(text).info().content_hash == db.info().content_hash


def test_the_notice_goes_with_every_copy(imported, tmp_path):
    db = imported(AWKWARD)
    db.rename("BL00001", "WIDGETS")
    db.calibrate(built_in=True)
    db.releases.create("v1")
    db.releases.export("v1", tmp_path / "v1")
    with blocksdb.open(tmp_path / "v1") as copy:
        assert exported(copy).startswith(NOTICE)
        assert segments(imported(exported(copy))) == segments(db)
        assert "Keep this with each copy." in exported(copy, "meme")
        assert len(read_motifs(exported(copy, "meme").encode())) == 4
        with pytest.warns(blocksdb.BlocksWarning) as warnings:
            assert ">ONE~2\n" in exported(copy, "fasta")
        assert "Keep this with each copy." in str(warnings[0].message)
    with pytest.raises(blocksdb.InputError, match="was imported"):
        db.add("WIDGETS", [("new", "MKWVTFLLEE")])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("GDWNPQ", "gdwnpq").replace("JJ", "--").rstrip(),
    ],
)
def test_other_ways_of_saving_the_file(imported, saved):
    assert segments(imported(saved(AWKWARD))) == segments(imported(AWKWARD))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (">a\nMKV\n", "not BLOCKS text"),
        (AWKWARD[:-3], "line 30: no `//` ends"),
        (AWKWARD.replace("//\n", "", 1), "line 16: 'ID   WIDGET; BLOCK' is neither"),
        (AWKWARD.replace("ID   WIDGET; BLOCK\n", "", 1), "line 5: no line `ID"),
        (AWKWARD.replace("GEWNPQ", "GEWNP"), "line 23: this segment has 5 residues"),
        (AWKWARD.replace("GEWNPQ", "GEW$PQ"), r"line 23: '\$' is no residue"),
        (AWKWARD.replace("(20)", "(2000000000)"), "line 32: position 2,000,000,000"),
        (AWKWARD.replace("BL00002B", "BL00002A"), "a second block BL00002A"),
        (AWKWARD.replace("X1 (1) MKWVTF\n", ""), "has no segments"),
        (AWKWARD.replace("MKWVTF", "MKWV" * 64), "255 columns at most"),
        ("ID   A; BLOCK\nAC   A\n" + "s (1) ACGTACGTAC\n" * 10 + "//\n", "blocks of DNA"),
    ],
    ids=range(12),
)
def test_a_bad_file_makes_no_database(imported, tmp_path, text, message):
    with pytest.raises(blocksdb.InputError, match=message):
        imported(text)
    assert not list(tmp_path.glob("*.db"))


def test_the_widest_block_is_searched(imported, fixtures):
    residues = "".join((fixtures / "train.fa").read_text().split(">")[20].split("\n")[1:])[:255]
    db = imported(f"ID   WIDE; BLOCK\nAC   WIDE\nm (1) {residues}\n//\n")
    for rank in ("chain", "hypergeometric"):
        (call,) = db.classify([("q", residues)], rank=rank)
        assert (call.family, call.start, call.end) == ("WIDE", 1, 255)


def test_any_name_goes_round(imported, tmp_path, families_db):
    with blocksdb.open(families_db) as built:
        members = built.family("DnaK").members[:3]
    names = ["REC", "RECA", "a b; (c) [d] 5%41", "é//", "PF00069.24"]
    long = [(f"{name} (7) X", one.residues) for name, one in zip(names, members, strict=False)]
    short = [(name, "MKWVTFHHCY") for name in ("ID", "//", "BL")]
    with blocksdb.open(tmp_path / "names.db", create=True) as db:
        db.build({name: given for name in names for given in [long if "R" in name else short]})
        assert len(db.family("REC").blocks) > 26
        assert segments(imported(exported(db))) == segments(db)


def test_built_families_go_out_and_come_back(run, tmp_path, families_db, fixtures, truth):
    blocks, again = tmp_path / "blocks.dat", tmp_path / "again.db"
    run("export", "--db", families_db, "-o", blocks)
    assert {row["status"] for row in run("import", blocks, "--db", again).rows} == {"imported"}
    with blocksdb.open(again) as db, blocksdb.open(families_db) as built:
        assert segments(db) == segments(built)
        assert {result.status for result in db.import_files(blocks)} == {"unchanged"}
        found = {
            call.query: call.family for call in db.classify(fixtures / "queries.fa", best=True)
        }
    assert all(found[query] == family for query, family in truth.items() if family != "-")


def test_members_and_labels_rebuild_the_database(run, tmp_path, families_db):
    fasta, labels = tmp_path / "members.faa", tmp_path / "labels.tsv"
    run("export", "--db", families_db, "-o", fasta, "--labels", labels)
    with blocksdb.open(tmp_path / "again.db", create=True) as db, blocksdb.open(families_db) as old:
        db.build(fasta, labels)
        whole = [one for one in old.families() if not one.dropped]
        assert len(whole) >= 10
        assert set(whole) <= set(db.families())
    run("export", "--db", families_db, "-o", fasta, "--labels", fasta, fails="file of their own")
    run("export", "--db", families_db, "-o", families_db, fails="reads that file")


def test_an_export_never_overwrites_its_database(imported, tmp_path):
    imported(AWKWARD)
    with blocksdb.open(f"sqlite:///{tmp_path}/0.db") as db:
        with pytest.raises(blocksdb.InputError, match="reads that file"):
            db.export(tmp_path / "0.db")
        assert len(db.families()) == 2


def test_meme_holds_the_weighted_residues(imported):
    db = imported("ID   F; BLOCK\nAC   F\na (1) WCH\nb (1) WCH\nc (1) WDE\n//\n")
    (motif,) = read_motifs(exported(db, "meme").encode())
    values = motif.frequencies(0).values
    assert (motif.name, motif.consensus, round(motif.sites)) == ("F.A", "WCH", 3)
    # c earns 1/3 + 1/2 + 1/2 of the three columns' weight.
    assert values[1, motif.alphabet.letters.index("D")] == pytest.approx(4 / 9, abs=1e-5)


def test_blosum_is_ncbi_text_that_a_build_takes(run, tmp_path, families_db, fixtures):
    file = tmp_path / "own.txt"
    run("blosum", "--db", families_db, "--identity", "62", "-o", file)
    own, published = substitution_matrices.read(str(file)), substitution_matrices.load("BLOSUM62")
    assert own.alphabet == published.alphabet
    assert np.corrcoef(np.array(own)[:20, :20].flat, np.array(published)[:20, :20].flat)[0, 1] > 0.7
    globins = fixtures / "alignments" / "globins.sto"
    run("build", globins, "--matrix", file, "--db", tmp_path / "own.db")
    with blocksdb.open(tmp_path / "own.db") as db, blocksdb.open(families_db) as source:
        with_own = db.info().content_hash
        db.build(globins)
        assert db.info().content_hash != with_own
        db.build(globins, matrix=source.blosum(62))
        assert db.info().content_hash == with_own
        with pytest.raises(blocksdb.InputError, match="percentage"):
            source.blosum(0.62)
    run("evaluate", globins, "--matrix", "NOSUCH", fails="nor one of the matrices")
