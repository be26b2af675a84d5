import io
import shutil
from dataclasses import replace

import numpy as np
import pytest

import blocksdb
from blocksdb import BlocksWarning, DatabaseError, InputError, motifs
from blocksdb.core.alphabet import RNA
from blocksdb.motifs import Motif

from .behind_the_scenes import row_counts, sql
from .random_families import plain

JASPAR = ">M1.1 PAC\nA [0 9 0 1 8]\nC [1 0 0 0 0]\nG [8 0 0 8 1]\nT [0 0 9 0 0]\n"
MOTIFS = [
    Motif("a 'name'\0", [[0.1, 2, 1e9, -0.0]], description="é"),
    Motif("b", [[1, 2, 3, 4]], RNA, log_odds=np.array([[-np.inf, -0.0, 0.25, 99]])),
    Motif.of_pattern("GxxxxGK[ST]", name="c"),
]


def values(some):
    return [
        (m.name, m.description, m.alphabet, m.pattern, m.counts.tolist(), m.scores().bits.tolist())
        for m in some
    ]


def test_motifs_come_back_and_leave_nothing_behind(repository, location):
    before = row_counts(location)
    with blocksdb.open(location) as db:
        db.save_motifs(MOTIFS, {"seed": 1})
        assert values(db.motifs()[:3]) == values(MOTIFS)
        assert db.releases.verify() == []
        db.remove(*(motif.name for motif in MOTIFS))
    assert row_counts(location) == before | {"removed_families": len(MOTIFS)}


def test_what_lists_and_searches_families_does_not_see_them(repository, location, tmp_path):
    def seen(release=None):
        listed = (repository.summaries(release), repository.settings(release))
        return listed, plain([repository.models(release), list(repository.families(release))])

    before, info = seen(), repository.info()
    with blocksdb.open(location) as db:
        db.save_motifs(MOTIFS)
        assert seen() == before
        release = db.releases.create("v1")
        assert release.content_hash != info.content_hash
        assert db.info() == info._replace(motifs=3, releases=1, content_hash=release.content_hash)
        db.releases.export("v1", tmp_path / "v1.release")
    with blocksdb.store.open_repository(tmp_path / "v1.release") as file:
        assert plain(file.models()) == plain(repository.models("v1"))
        assert file.summaries() == repository.summaries()


def test_releases_version_them(location, tmp_path):
    with blocksdb.open(location, create=True) as db:
        db.save_motifs(MOTIFS)
        first = db.releases.create("v1")
        # Too small a change to show in the PSSM.
        db.save_motifs(replace(MOTIFS[1], counts=MOTIFS[1].counts + 1e-9))
        db.rename("c", "d")
        assert [change[:3] for change in db.releases.diff("v1")] == [
            ("b", "changed", ("blocks",)),
            ("c", "removed", ()),
            ("d", "added", ()),
        ]
        assert db.motifs("d")[0].pattern == MOTIFS[2].pattern
        assert values(db.motifs(release="v1")) == values(MOTIFS)
        db.releases.export("v1", tmp_path / "v1.release")
        db.releases.restore("v1")
        assert db.info().content_hash == first.content_hash
    with blocksdb.open(tmp_path / "v1.release") as file:
        assert values(file.motifs()) == values(MOTIFS)
    with blocksdb.open(tmp_path / "copy.db", create=True) as copy:
        copy.releases.import_file(tmp_path / "v1.release")
        assert (values(copy.motifs()), copy.releases.verify()) == (values(MOTIFS), [])


def test_damage_shows(location):
    with blocksdb.open(location, create=True) as db:
        db.save_motifs(MOTIFS)
        sql(location, "UPDATE motifs SET counts = log_odds WHERE log_odds IS NOT NULL")
        assert [damage.family for damage in db.releases.verify()] == ["b"]
        with pytest.raises(DatabaseError, match="'b' is damaged"):
            db.motifs()


def test_a_motif_and_a_family_never_replace_each_other(repository, location, families):
    with blocksdb.open(location) as db:
        with pytest.raises(DatabaseError, match="name of a family"):
            db.save_motifs([MOTIFS[0], replace(MOTIFS[1], name=families[0].name)])
        assert db.info().motifs == 0
        db.save_motifs(MOTIFS)
        with pytest.raises(DatabaseError, match="name of a motif"):
            repository.save([replace(families[0], name="b")], {})
        with pytest.raises(InputError, match="a motif has this name"):
            db.build({"b": {"one": "MKVLAAGIVGLLLAQW"}})
        with pytest.raises(DatabaseError, match="'b' is a motif"):
            db.family("b")


def test_from_import_to_scan_and_export(run, families_db, fixtures, tmp_path):
    db = ("--db", shutil.copy(families_db, tmp_path))
    file, dna = tmp_path / "m.jaspar", tmp_path / "dna.fa"
    file.write_text(JASPAR)
    dna.write_text(">s\nTTGATGATTTCATCTT\n")

    def others():
        with blocksdb.open(db[1]) as database:
            calls = list(database.classify(fixtures / "stored/queries.fa"))
            database.export(members := io.StringIO(), "fasta")
            return calls, database.families(), members.getvalue()

    before = others()
    assert "1 motif imported" in run("import", file, *db).stderr
    assert run("import", "-", *db, input=JASPAR).rows[0]["status"] == "unchanged"
    assert others() == before
    direct = run("matrix", "scan", file, dna, "--percent", 99)
    assert len(direct.rows) == 2
    assert run("matrix", "scan", dna, "--percent", 99, *db).stdout == direct.stdout
    assert run("matrix", "compare", "TCATC", *db).rows[0]["target"] == "M1.1"
    assert run("matrix", "list", "--motif", "pac", *db).rows[0]["iupac"] == "GATGA"
    exported = run("export", "--format", "jaspar", *db)
    assert "--alphabet protein" in exported.stderr
    assert values(motifs.read(exported.stdout.encode())) == values(motifs.read(file))


def test_blocks_are_motifs_with_their_own_scores(families_db):
    with blocksdb.open(families_db) as db:
        family, blocks = db.family("Adk"), db.motifs("Adk")
        assert [motif.name for motif in db.motifs("Adk.B")] == ["Adk.B"]
    block, motif = max(zip(family.blocks, blocks, strict=True), key=lambda own: own[0].width)
    member, start, segment = family.segments(block)[0]
    (best,) = motifs.scan(motif, [member], top=1, background="uniprot")
    score = block.scores[np.arange(block.width), family.alphabet.encode(segment)].sum() / 8
    assert (best.start, best.match, best.score) == (start, segment, score)


def test_a_database_of_motifs_alone(tmp_path):
    with blocksdb.open(tmp_path / "motifs.db", create=True) as db:
        db.save_motifs(MOTIFS)
        assert db.families() == []
        with pytest.raises(DatabaseError, match="no protein families"):
            list(db.classify({"q": "MKVLAAGIVGLLLAQW"}))
        with pytest.raises(DatabaseError, match="motifs need a format"):
            db.export(io.StringIO())
        with pytest.warns(BlocksWarning, match="only the nucleotide motifs"):
            db.export(io.StringIO(), "meme")
        db.export(out := io.StringIO(), "meme", alphabet="protein")
        assert [motif.name for motif in motifs.read(out.getvalue().encode())] == ["c"]
