import gzip
import io
import re
import shutil

import pandas
import pyrodigal
import pytest
from Bio import SeqIO
from Bio.Seq import Seq, reverse_complement
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

from ...invented import Inventor
from ...profile_library import members, model, saved

pytestmark = pytest.mark.filterwarnings("error::blocksdb.BlocksWarning")

SPACER = Inventor(5).bases(60)


def called(rows):
    return [(row.gene, row.family) for row in rows]


def line(type, start, end, strand, attributes, phase=0, contig="chr"):
    fields = (contig, "mine", type, start, end, ".", strand, phase if type == "CDS" else ".")
    return "\t".join(map(str, (*fields, attributes))) + "\n"


@pytest.fixture
def genome(fixtures):
    return fixtures / "genome.fna.gz"


def test_the_genes_of_contigs_are_pyrodigals(described, genome):
    contigs, finder = list(read_sequences(genome)), pyrodigal.GeneFinder()
    finder.train(*(one.residues for one in contigs))
    expected = [
        (one.name, gene.begin, gene.end, "+-"[gene.strand < 0])
        for one in contigs
        for gene in finder.find_genes(one.residues)
    ]
    rows = list(described.annotate(genome))
    assert [row[2:6] for row in rows] == expected
    assert [row.family for row in rows if row.family] == ["DnaK", "Adk", "GroEL", "EF-P"]
    dnak = next(row for row in rows if row.family)
    assert (dnak.source, dnak.accession, dnak.verdict) == ("genome", "K04043", "member")
    assert (dnak.architecture, dnak.attributes) == ("DnaK", (("Role", "chaperone"),))
    assert rows == list(described.annotate(genome, threads=1))
    assert list(pandas.DataFrame(rows).columns) == list(blocksdb.Annotation._fields)


def test_a_contig_too_short_to_train_on(db, genome):
    contig = next(read_sequences(genome))
    rows = db.annotate({"piece": contig.residues[10_000:17_000]})
    assert [(row.source, row.contig, row.family) for row in rows if row.family] == [
        ("input", "piece", "DnaK")
    ]


def test_proteins_and_genes_keep_their_names(db, proteins, genes):
    fused = {
        "fused": proteins["GroEL"] + proteins["DnaK"] + proteins["GroEL"],
        "none": "MKV",
        "empty": "",
    }
    first, *others = db.annotate(fused)
    assert (first.family, first.architecture, first.start) == ("DnaK", "GroEL;DnaK;GroEL", None)
    assert called(others) == [("none", None), ("empty", None)]
    assert called(db.annotate(genes)) == list(zip(genes, genes, strict=True))
    prodigal = f">k_1_7 # 10 # 900 # -1 # ID=1_7\n{proteins['DnaK']}*\n".encode()
    assert [row[1:7] for row in db.annotate(prodigal)] == [("k_1_7", "k_1", 10, 900, "-", "DnaK")]


def test_clan_mates_are_left_out_and_repeats_count_once(tmp_path):
    db = blocksdb.open(tmp_path / "p.db", create=True)
    models = (
        model("fn3", (10, 10)),
        model("fn3", (10, 10), called="twin"),
        model("kinase", (25, 25)),
    )
    db.import_files([saved(tmp_path / "a.hmm", *models)])
    query = {
        "q": "".join(members("fn3")[:2]) + members("kinase")[0],
        "r": "".join(members("fn3")[:5]),
    }
    assert [(row.family, row.architecture) for row in db.annotate(query)] == [
        ("kinase", "fn3;fn3;kinase"),
        ("fn3", ";".join(["fn3"] * 5)),
    ]
    db.report_genes(query, out := io.StringIO(), format="counts")
    assert out.getvalue() == "family\tinput\nfn3\t1\nkinase\t1\ntwin\t0\n"
    calls = list(db.classify(query, members=True))
    assert (
        list(db.classify(query, members=True, distinct=True))
        == [one for one in calls if not one.overlaps]
        != calls
    )


@pytest.fixture
def spliced(genes, tmp_path):
    """Adk has three exons and a shorter isoform, on the reverse strand. TIM has an ID an exon."""
    adk, tim = genes["Adk"], genes["TIM"]
    back = reverse_complement(adk[:100] + SPACER + adk[100:302] + SPACER + adk[302:])
    size, at = len(back), len(back) + 60
    end = at + len(tim) + 60
    (tmp_path / "g.fa").write_text(
        f">chr\n{back}{SPACER}{tim[:200]}{SPACER}{tim[200:]}{genes['Pth']}\n>other\nACGT\n"
    )
    text = "".join(
        [
            "##gff-version 3\n#!made-by me\n",
            line("gene", 1, size, "-", "ID=g%3B1;Note=a%2Cb,c;family=mine"),
            line("mRNA", 1, size, "-", "ID=short;Parent=g%3B1"),
            line("CDS", size - 98, size, "-", "ID=c0;Parent=short"),
            line("mRNA", 1, size, "-", "ID=long;Parent=g%3B1"),
            line("CDS", 1, size - 422, "-", "ID=c1;Parent=long", 1),
            line("CDS", size - 361, size - 160, "-", "ID=c1;Parent=long", 2),
            line("CDS", size - 99, size, "-", "ID=c1;Parent=long"),
            "###\n",
            line("mRNA", at + 1, end, "+", "ID=t"),
            line("CDS", at + 1, at + 200, "+", "ID=t.1;Parent=t;product=isomerase"),
            line("CDS", at + 261, end, "+", "ID=t.2;Parent=t", 1),
            line("CDS", end + 1, end + len(genes["Pth"]), "+", "ID=p;locus_tag=P_1;pseudo=true"),
            line("tRNA", 5, 9, "+", "."),
        ]
    )
    (tmp_path / "g.gff").write_text(text)
    return tmp_path / "g.fa", tmp_path / "g.gff"


def test_spliced_genes_are_translated_from_their_lines(db, spliced, tmp_path):
    fasta, gff = spliced
    rows = list(db.annotate(fasta, genes=gff))
    assert called(rows) == [("g;1", "Adk"), ("t", "TIM"), ("P_1", None)]
    db.report_genes(fasta, out := io.StringIO(), format="fasta", genes=gff)
    assert [one.residues for one in read_sequences(out.getvalue().encode())] == [
        db.family(name).members[0].residues for name in ("Adk", "TIM")
    ]
    assert list(db.annotate([gff, fasta])) == list(db.annotate(tmp_path)) == rows
    whole = gff.read_text() + "##FASTA\n" + fasta.read_text()
    for text in (
        whole,
        whole.replace("\n", "\r\n"),
        whole.partition("\n")[2].replace("##FASTA\n", ""),
    ):
        assert called(db.annotate(gzip.compress(text.encode()))) == called(rows)


def test_gff3_loses_nothing_and_can_be_annotated_again(described, spliced, tmp_path, valid):
    fasta, gff = spliced
    gff.write_text(gff.read_text() + "##FASTA\n" + fasta.read_text())
    described.report_genes(gff, tmp_path / "out.gff3")
    text = valid(tmp_path / "out.gff3")
    theirs, ours = (one.partition("##FASTA\n") for one in (gff.read_text(), text))
    assert re.sub(r";blocksdb_.*|##sequence-region.*\n", "", ours[0]) == theirs[0]
    assert list(read_sequences(ours[2].encode())) == list(read_sequences(fasta))
    assert text.count("blocksdb_family=Adk") == 5
    described.report_genes(tmp_path / "out.gff3", tmp_path / "again.gff3")
    assert (tmp_path / "again.gff3").read_text() == text


def test_the_genes_of_an_operon_and_across_the_origin(db, genes):
    a, b, c = genes["Adk"], genes["TIM"], genes["Pth"]
    size, rest = len(a + b + c), len(c) - 100
    operon = "".join(
        [
            line("mRNA", rest + 1, size - 100, "+", "ID=m"),
            line("CDS", rest + 1, rest + len(a), "+", "ID=a;Parent=m"),
            line("CDS", rest + len(a) + 1, size - 100, "+", "ID=b;Parent=m"),
            line("region", 1, size, "+", "ID=r;Is_circular=true"),
        ]
    )
    for around in (
        line("CDS", size - 99, size + rest, "+", "ID=c"),
        line("CDS", 1, rest, "+", "ID=c", 2) + line("CDS", size - 99, size, "+", "ID=c"),
    ):
        text = f"##gff-version 3\n{operon}{around}##FASTA\n>chr\n{c[100:]}{a}{b}{c[:100]}\n"
        assert called(db.annotate(text.encode())) == [("a", "Adk"), ("b", "TIM"), ("c", "Pth")]


@pytest.mark.parametrize("format", ["genbank", "embl"])
def test_entries_give_their_own_genes(described, genes, tmp_path, format, valid):
    adk, dnak = genes["Adk"], genes["DnaK"]
    bases = adk[:100] + SPACER + adk[100:] + reverse_complement(dnak)
    at = len(adk) + 60
    record = SeqRecord(Seq(bases), "X1.1", "X1", "a plasmid", annotations={"molecule_type": "DNA"})
    record.features = [
        SeqFeature(
            SimpleLocation(0, 100, 1) + SimpleLocation(160, at, 1),
            "CDS",
            qualifiers={"locus_tag": ["L_1"]},
        ),
        SeqFeature(
            SimpleLocation(at, len(bases), -1),
            "CDS",
            qualifiers={"protein_id": ["P.1"], "EC_number": ["1.1", "2;2"]},
        ),
        SeqFeature(SimpleLocation(0, 30, 1), "CDS", qualifiers={"pseudo": [None]}),
        SeqFeature(SimpleLocation(3, 9, 1), "misc_feature", qualifiers={"note": ["kept"]}),
    ]
    SeqIO.write(record, path := tmp_path / "entry", format)
    rows = list(described.annotate(path))
    assert [row[1:7] for row in rows] == [
        ("L_1", "X1.1", 1, at, "+", "Adk"),
        ("P.1", "X1.1", at + 1, len(bases), "-", "DnaK"),
        ("X1.1_3", "X1.1", 1, 30, "+", None),
    ]
    described.report_genes(path, tmp_path / "entry.gff3")
    text = valid(tmp_path / "entry.gff3")
    assert all(
        part in text
        for part in ("note=kept", "ec_number=1.1,2%3B2", "=Hsp70%3B %3Da%2Cb", "blocksdb_Role=")
    )
    assert list(described.annotate(tmp_path / "entry.gff3")) == rows

    record.features = []
    SeqIO.write(record, path, format)
    assert "DnaK" in {row.family for row in described.annotate(path)}


def test_several_genomes_may_use_the_same_names(described, genome, spliced, tmp_path, valid):
    for name in ("a", "b"):
        (folder := tmp_path / "all" / name).mkdir(parents=True)
        shutil.copy(genome, folder / "contigs.fna.gz")
    (tmp_path / "list").write_text("all\nmy yeast\tg.fa\tg.gff\n")
    described.report_genes(tmp_path / "list", out := io.StringIO(), format="counts", by="Role")
    assert out.getvalue() == "Role\ta\tb\tmy yeast\nchaperone\t2\t2\t0\n\t2\t2\t2\n"
    described.report_genes(tmp_path / "list", tmp_path / "all.gff3")
    text = valid(tmp_path / "all.gff3")
    assert all(
        part in text
        for part in ("\ncontig_1\t", "\nb:contig_1\t", "ID=b:contig_1_1;", "Parent=my yeast:long")
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            ("chr\t", "1\t"),
            r"g.gff: genes lie on 1 contig \(1\) that .*g.fa lacks.* called chr, other",
        ),
        (("\tCDS\t", "\texon\t"), "no CDS lines"),
        (("ID=t.2;Parent=t", 'gene_id "t";'), "line 13: this is GTF"),
        (("\t+\t1\t", "\t.\t1\t"), "line 13: a CDS needs the strand"),
        (("\tCDS\t1\t", "\tCDS\tx\t"), "line 7: x to .* is no range"),
        (("\tmine\ttRNA\t", " mine tRNA "), "line 15: .* 9 columns"),
        (("tRNA\t5\t9\t", "CDS\t99995\t99999\t"), "line 15: this CDS lies beyond"),
    ],
)
def test_a_gff_that_does_not_fit_is_refused(db, spliced, change, message):
    fasta, gff = spliced
    gff.write_text(gff.read_text().replace(*change))
    with pytest.raises(blocksdb.InputError, match=message):
        list(db.annotate(fasta, genes=gff))


def test_other_inputs_that_cannot_be_annotated(db, spliced):
    fasta, gff = spliced
    for genomes, options, message in [
        (gff, {}, "this GFF holds no sequences"),
        (fasta, {"genes": fasta}, "takes GFF3"),
        (fasta, {"genes": [gff, gff]}, "2 files for 1 genome"),
        (b"@r\nACGT\n+\nIIII\n", {}, "these are reads"),
        (
            {"chr1": "ACGTT" * 4_000_001},
            {},
            "no prokaryotic genome, since it has a contig of 20,000,005",
        ),
    ]:
        with pytest.raises(blocksdb.InputError, match=message):
            list(db.annotate(genomes, **options))
    fasta.write_text(fasta.read_text().replace("\n", "\nA", 1))
    with pytest.warns(blocksdb.BlocksWarning, match="2 of 3 genes have stop codons inside"):
        list(db.annotate(fasta, genes=gff))


def test_genes_far_apart_are_no_prokaryotes(db, genes):
    invent = Inventor(3)
    bases = "".join(
        gene + "".join(invent.choices("AATTCG", k=5000)) for gene in [*genes.values()] * 15
    )
    with pytest.raises(blocksdb.InputError, match=r"no prokaryotic genome.*form no operons.*GFF3"):
        list(db.annotate({"chr": bases}))
    with pytest.warns(blocksdb.BlocksWarning, match="little for a prokaryote"):
        list(db.annotate({"chr": bases[:150_000]}))
    assert any(row.family for row in db.annotate({"chr": bases[:150_000]}, meta=True))


def test_the_command(run, families_db, genome, tmp_path):
    done = run("annotate", genome, "--db", families_db)
    assert " ".join(done.rows[0]) == (
        "source gene contig start end strand family description accession verdict probability bits "
        "evalue architecture"
    )
    assert done.stderr == f"blocksdb: 4 of {len(done.rows)} genes in 1 genome have a family\n"
    run("annotate", genome, "--by", "clan", "--db", families_db, fails="--by applies to counts")
    shutil.copy(genome, tmp_path)
    run(
        "annotate",
        tmp_path,
        "--format",
        "fasta",
        "-o",
        tmp_path / genome.name,
        "--db",
        families_db,
        fails=genome.name,
    )
    assert (tmp_path / genome.name).read_bytes() == genome.read_bytes()
