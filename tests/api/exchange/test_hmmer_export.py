import io
import re
import shutil
import subprocess

import pytest
from Bio import AlignIO
from pyhmmer.easel import Alphabet, DigitalSequenceBlock, SequenceFile, TextSequence
from pyhmmer.plan7 import HMMFile, Pipeline

import blocksdb
from blocksdb.formats.families.hmmer import build_profile, to_text

AMINO = Alphabet.amino()

pytestmark = pytest.mark.filterwarnings("ignore:families that do not find")


def exported(db, format, **options):
    db.export(out := io.StringIO(), format, **options)
    return out.getvalue()


def models(text):
    return {model.name: model for model in HMMFile(io.BytesIO(text.encode()))}


def members(db, queries):
    return {(call.query, call.family) for call in db.classify(queries, members=True)}


def built(path, text):
    path.write_text(text)
    db = blocksdb.open(path.with_suffix(".db"), create=True)
    db.build(path)
    return db


@pytest.fixture(scope="module")
def curated(families_db, fixtures, tmp_path_factory):
    """Four families: with a cutoff that is learned, raised, set and from a file."""
    with blocksdb.open(families_db) as source:
        adk, *others = (source.family(name).members for name in ("Adk", "DnaK", "GAPDH"))
    db = blocksdb.open(tmp_path_factory.mktemp("curated") / "curated.db", create=True)
    odd = [
        (name, "U*BJ" + one.residues) for name, one in zip(("#a", "//", "a b"), adk, strict=False)
    ]
    db.build({"#odd näme": odd, "Set": others[0][:4]})
    near = [("near", others[1][0].residues[:-90] + "G" * 90)]
    db.build({"Raised": others[1]}, negatives=near)
    db.build(fixtures / "alignments" / "fn3.sto")
    db.set_cutoffs({"Set": 512.25})
    with db:
        yield db


def test_hmmsearch_at_the_gathering_cutoffs_gives_the_members(run, families_db, fixtures, tmp_path):
    run("export", "--db", families_db, "-o", tmp_path / "all.hmm")
    with SequenceFile(fixtures / "queries.fa", digital=True, alphabet=AMINO) as file:
        queries = file.read_block()
    theirs = {
        (hit.name, name.partition("_sub")[0])
        for name, model in models((tmp_path / "all.hmm").read_text()).items()
        for hit in Pipeline(model.alphabet, bit_cutoffs="gathering").search_hmm(model, queries)
        if hit.reported
    }
    with blocksdb.open(families_db) as db:
        ours = members(db, fixtures / "queries.fa")
    assert len(ours & theirs) >= 0.93 * len(ours | theirs) > 20


def test_stockholm_brings_back_the_members_cutoffs_and_verdicts(curated, fixtures, tmp_path):
    text = exported(curated, "stockholm")
    assert text == exported(curated, "stockholm", threads=1)
    assert [len(one) for one in AlignIO.parse(io.StringIO(text), "stockholm")] == [
        one.members for one in curated.families()
    ]
    again = built(tmp_path / "all.sto", text)
    assert "raised" in curated.family("Raised").note
    for old in (curated.family(one.family) for one in curated.families()):
        new = again.family(old.name)
        assert [one[1:3] for one in new.members] == [one[1:3] for one in old.members]
        assert (new.accession, new.description) == (old.accession, old.description)
        assert new.cutoff_origin == old.cutoff_origin
        assert new.cutoff == pytest.approx(old.cutoff, rel=0.02 * (old.name == "#odd näme"))
    calls = {call[:2]: call for call in curated.classify(fixtures / "queries.fa")}
    changed = members(again, fixtures / "queries.fa") ^ members(curated, fixtures / "queries.fa")
    assert all(calls[pair].bits == pytest.approx(calls[pair].cutoff, rel=0.03) for pair in changed)

    edited = built(tmp_path / "edited.sto", re.sub("GF GA .*", "GF GA 99.5 99.5;", text))
    assert {(one.cutoff, one.cutoff_origin) for one in edited.families()} == {(99.5, "file")}


@pytest.mark.skipif(not shutil.which("hmmbuild"), reason="HMMER is not installed")
def test_hmmbuild_makes_the_same_profiles_of_the_alignments(curated, tmp_path):
    curated.export(tmp_path / "all.sto", "stockholm")
    curated.export(tmp_path / "ours.hmm", "hmm")
    for command in ("hmmbuild theirs.hmm all.sto", "hmmpress ours.hmm"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    ours, theirs = (
        [
            (name, one.accession, one.description, one.consensus, one.cutoffs.gathering)
            for name, one in models((tmp_path / file).read_text()).items()
        ]
        for file in ("ours.hmm", "theirs.hmm")
    )
    assert ours == theirs
    assert ours[-1][-1][0] == pytest.approx(curated.family("fn3").cutoff)


def test_a_gathering_cutoff_keeps_the_members_of_a_sister_out(families_db, tmp_path):
    with blocksdb.open(families_db) as source:
        text = source.family("GAPDH").members[0].residues

    def variants(*spans):
        return [text[:at] + "W" * size + text[at + size :] for at, size in spans]

    db = blocksdb.open(tmp_path / "sisters.db", create=True)
    db.build({"One": variants((20, 1), (60, 1))})
    alone = models(exported(db, "hmm"))["One"].cutoffs.gathering1
    db.build({"Other": variants((100, 12), (101, 12))})
    assert models(exported(db, "hmm"))["One"].cutoffs.gathering1 > 1.5 * alone
    db.build({"One": [text], "Other": [text[:-1] + "W"]})
    model = models(exported(db, "hmm"))["One"]
    own = DigitalSequenceBlock(AMINO, [TextSequence(name="own", sequence=text).digitize(AMINO)])
    assert Pipeline(AMINO).search_hmm(model, own)[0].score > model.cutoffs.gathering1


def test_an_imported_model_comes_out_as_it_went_in(fixtures, tmp_path):
    text = to_text(build_profile((fixtures / "alignments" / "fn3.sto").read_text()))
    (tmp_path / "fn3.hmm").write_text(text)
    db = blocksdb.open(tmp_path / "fn3.db", create=True)
    db.import_files(tmp_path / "fn3.hmm")
    assert exported(db, "hmm") == text
    for format in ("stockholm", "fasta", "blocks"):
        with pytest.raises(blocksdb.DatabaseError, match="needs members"):
            exported(db, format)

    db.rename("fn3", "my fn3")
    db.set_cutoffs({"my fn3": 30})
    db.build(fixtures / "alignments" / "fn3.sto")
    with pytest.warns(blocksdb.BlocksWarning, match="only once"):
        both = models(exported(db, "hmm"))
    assert (both["my%20fn3"].cutoffs.gathering, both["fn3"].accession) == ((30, 30), None)
    with pytest.warns(blocksdb.BlocksWarning, match=r"left out: 1 \(my fn3\)"):
        assert exported(db, "stockholm").count("# STOCKHOLM") == 1


def test_blocks_text_keeps_accessions_and_curated_cutoffs(curated, tmp_path):
    def imported(name, text):
        (tmp_path / name).write_text(text)
        db = blocksdb.open(tmp_path / f"{name}.db", create=True)
        db.import_files(tmp_path / name)
        return db

    text = exported(curated, "blocks").replace("cutoff=512", "clan=CL%3B1; cutoff=512")
    first = imported("first", text)
    for name, clan in (("Set", "CL;1"), ("fn3", None)):
        old, new = curated.family(name), first.family(name)
        assert (new.accession, new.clan) == (old.accession, clan)
        assert (new.cutoff, new.cutoff_origin) == (old.cutoff, old.cutoff_origin)
    assert first.family("Raised").cutoff_origin == "learned"
    second = imported("second", exported(first, "blocks"))
    assert second.info().content_hash == first.info().content_hash
    assert built(tmp_path / "back.sto", exported(first, "stockholm")).family("Set").clan == "CL;1"
    for wrong, message in (("cutoff=high", "no number"), ("origin=x; cutoff=1", "origin is 'x'")):
        with pytest.raises(blocksdb.InputError, match=rf"line \d+: .*{message}"):
            imported("wrong", text.replace("cutoff=512.25; origin=set", wrong))


def test_labels_keep_accessions_and_are_a_table_of_cutoffs(curated, tmp_path):
    fasta, labels = tmp_path / "members.fa", tmp_path / "labels.tsv"
    with pytest.warns(blocksdb.BlocksWarning, match="changed"):
        curated.export(fasta, "fasta", labels=labels)
    assert labels.read_text().startswith(
        "sequence\tfamily\tdescription\taccession\tcutoff\tcutoff_origin\n"
    )
    again = blocksdb.open(tmp_path / "again.db", create=True)
    again.build(fasta, labels)
    again.set_cutoffs(labels)
    new, old = (
        [(one.family, one.members, one.accession, one.cutoff) for one in db.families()]
        for db in (again, curated)
    )
    assert new == old
