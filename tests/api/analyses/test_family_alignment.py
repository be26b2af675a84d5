"""Aligning new sequences to a family."""

import io
import shutil
import subprocess

import pytest
from Bio import AlignIO, Phylo
from Bio.Seq import reverse_complement
from pyhmmer.easel import Alphabet, MSAFile
from pyhmmer.plan7 import Background, Builder

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

from ...invented import Inventor

AWKWARD = ["a(b):c,d;[e]'f", "a_b__c_d__e__f", "#=GC", "//", "é", "ü", "two words", "x" * 300]


@pytest.fixture(scope="module")
def awkward(db, proteins):
    adk = proteins["Adk"]
    queries = [
        blocksdb.Record(name, adk[: 40 + at] + "*JOUBZWW"[: at + 1] + adk[50:], "a > b")
        for at, name in enumerate(AWKWARD)
    ]
    with pytest.warns(blocksdb.BlocksWarning, match="7 names had to be changed"):
        return db.msa("Adk", queries)


def in_profile(alignment, row):
    return "".join(c for c, own in zip(row.aligned, alignment.profile_columns, strict=True) if own)


def test_domains_repeats_and_fragments_lie_in_the_same_columns(db, proteins):
    adk, other = proteins["Adk"], proteins["GrpE"]
    queries = {"whole": adk, "fused": other + adk + other, "twice": adk * 2, "part": adk[20:90]}
    with pytest.warns(blocksdb.BlocksWarning, match="1 of 5 sequences, which are left out: other"):
        alignment = db.msa("Adk", queries | {"other": other})
    names = [row.name.partition("/")[0] for row in alignment.rows]
    assert names == ["whole", "fused", "twice", "twice", "part"]
    whole, *others, part = (in_profile(alignment, row) for row in alignment.rows)
    assert {row[5:-10] for row in others} == {whole[5:-10]}
    assert all(own in ("-", expected) for own, expected in zip(part, whole, strict=True))
    for name, row in zip(names, alignment.rows, strict=True):
        start, end = map(int, (row.name.partition("/")[2] or f"1-{len(queries[name])}").split("-"))
        assert row.residues == queries[name][start - 1 : end]
        assert len(row.residues) < len(adk) + 20


@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_a_gene_is_translated_between_its_stops(db, proteins, turn):
    adk, gene = proteins["Adk"], Inventor(0).gene(proteins["Adk"])[: 3 * len(proteins["Adk"])]
    flank = "GCA" * 40 + "TAA"
    contig = turn(flank + gene + "TAA" + flank)
    broken = turn(flank + gene[:151] + gene[152:] + "TAA" + flank)
    whole, shifted = db.msa("Adk", {"whole": contig, "shifted": broken}).rows
    start, end = map(int, whole.name.removeprefix("whole/").split("-"))
    assert whole.residues in adk
    assert len(whole.residues) > len(adk) - 10
    assert turn(contig[start - 1 : end]) in gene
    assert end - start + 1 == 3 * len(whole.residues)
    assert sum(a != b for a, b in zip(whole.aligned, shifted.aligned, strict=True)) <= 2


def test_the_options_choose_rows_and_columns(db, proteins):
    adk = proteins["Adk"]
    spoilt = "".join("A" if index % 2 else letter for index, letter in enumerate(adk))
    queries = {"inserted": adk[:25] + "PW" * 10 + adk[25:], "relative": spoilt, "none": "MKVLWE"}
    with pytest.warns(blocksdb.BlocksWarning, match="the 2 members of its other subfamilies"):
        everything = db.msa("Adk", queries, all=True, with_members=True, threads=2)
    members = [member.name for member in db.family("Adk").models[0].members]
    assert [row.name.partition("/")[0] for row in everything.rows] == [*members, *queries]
    trimmed = db.msa("Adk", queries, all=True, with_members=True, trim=True, subfamily=1)
    assert [row.aligned for row in trimmed.rows] == [
        in_profile(everything, row) for row in everything.rows
    ]
    assert "PWPWPW" in everything.rows[-3].aligned
    assert "PWPWPW" not in trimmed.rows[-3].aligned
    with pytest.warns(blocksdb.BlocksWarning, match="no member of Adk in 2 of 3"):
        assert [row.name for row in db.msa("Adk", queries, members=True).rows] == ["inserted"]


def test_chance_gives_no_rows_among_many_strangers(db, proteins, fixtures):
    known = [one.residues for one in read_sequences(fixtures / "train.fa")]
    strangers = {f"r{n}.{s}": t[::-s] for n, t in enumerate(known) for s in (1, 2, 3)}
    with pytest.warns(blocksdb.BlocksWarning, match="left out"):
        alignment = db.msa("Adk", strangers | {"adk": proteins["Adk"]})
    assert [row.name for row in alignment.rows] == ["adk"]


@pytest.mark.parametrize("kind", ["classic", "hmm", "blocks", "schema-0001.db", "format-1.release"])
def test_every_kind_of_family_serves(db, fixtures, proteins, tmp_path, kind):
    stored = fixtures / "stored" / kind
    old = stored.exists()
    with blocksdb.open(stored if old else tmp_path / "new.db", create=not old) as other:
        if not old:
            other.build({"Adk": db.family("Adk").models[0].members}, method="classic")
        if kind in ("hmm", "blocks"):
            other.export(tmp_path / "exported", kind)
            other.remove("Adk")
            other.import_files(tmp_path / "exported")
        name = other.families()[0].family
        protein = proteins[name]
        queries = {"whole": protein, "shorter": protein[:60] + protein[64:]}
        alignment = other.msa(name, queries, with_members=kind != "hmm")
        if kind == "hmm":
            with pytest.raises(blocksdb.InputError, match="has no members"):
                other.msa(name, queries, with_members=True)
    whole, shorter = alignment.rows[-2:]
    assert len(whole.residues) > 0.8 * len(protein)
    assert sum(a != b for a, b in zip(whole.aligned, shorter.aligned, strict=True)) <= 16


@pytest.mark.parametrize("format", ["fasta", "stockholm", "a2m", "phylip"])
def test_hmmer_and_biopython_read_each_format(awkward, format):
    awkward.write(out := io.StringIO(), format)
    amino, text = Alphabet.amino(), out.getvalue()
    for_biopython = {"phylip": "phylip-relaxed", "a2m": "fasta"}.get(format, format)
    read = AlignIO.read(io.StringIO(text), for_biopython)
    assert [row.id for row in read] == [row.name for row in awkward.rows]
    for_hmmer = "afa" if format == "fasta" else format
    if format != "phylip":  # HMMER cuts its names at ten letters.
        with MSAFile(io.BytesIO(text.encode()), for_hmmer, digital=True, alphabet=amino) as file:
            (alignment := file.read()).name = "x"
        builder = Builder(amino, architecture="fast" if format == "fasta" else "hand")
        model, _, _ = builder.build_msa(alignment, Background(amino))
        assert model.nseq == len(AWKWARD)
        assert format == "fasta" or sum(awkward.profile_columns) == model.M


@pytest.mark.parametrize(
    "command",
    [
        "FastTree -noml -out tree rows.fa",
        "iqtree2 -s rows.fa -m LG -te BIONJ -nt 1 && mv rows.fa.treefile tree",
        "raxmlHPC -T 1 -y -p 1 -m PROTCATWAG -s rows.fa -n x && mv RAxML_parsimonyTree.x tree",
    ],
    ids=lambda command: command.split()[0],
)
def test_tree_programs_keep_every_row(awkward, tmp_path, command):
    if not shutil.which(command.split()[0]):
        pytest.skip("needs this tree program")
    awkward.write(tmp_path / "rows.fa")
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    tips = Phylo.read(tmp_path / "tree", "newick").get_terminals()
    assert len({tip.name for tip in tips}) == len(AWKWARD)


def test_the_command_follows_the_ending_and_refuses_clearly(run, families_db, proteins, tmp_path):
    flags, adk = ("msa", "Adk", "-", "--db", families_db, "-o"), f">a\n{proteins['Adk']}\n"
    run(*flags, tmp_path / "a.sto", input=adk)
    assert (tmp_path / "a.sto").read_text().startswith("# STOCKHOLM")
    run(*flags, tmp_path / "b.tsv", input=adk, fails="cannot be written as .tsv")
    run(*flags, tmp_path / "b.fa", input=proteins["GrpE"], fails="no domain of Adk in 1 sequence")
    limit = ("--limit", "members=1")
    run(*flags, tmp_path / "b.fa", *limit, input=adk + adk.replace(">a", ">b"), fails="limit of 1")
    assert [path.name for path in tmp_path.iterdir()] == ["a.sto"]
