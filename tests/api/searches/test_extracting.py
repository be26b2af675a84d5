"""The called stretches as FASTA, and the table of families by sources."""

import csv
import gzip
import io
import random

import pytest
from Bio import SeqIO
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement

import blocksdb

CODONS = {letter: codon for codon, letter in standard_dna_table.forward_table.items()}


def stretches(db, queries, **options):
    db.report(queries, out := io.StringIO(), format="fasta", evalue=1e-6, **options)
    return list(SeqIO.parse(io.StringIO(out.getvalue()), "fasta"))


def gene(protein):
    return "".join(CODONS[letter] for letter in protein)


def in_contig(bases, strand):
    flanks = ["".join(random.Random(seed).choices("ACGT", k=200 + seed)) for seed in (0, 1)]
    contig = bases.join(flanks)
    return contig if strand == "+" else reverse_complement(contig)


def test_each_call_has_a_record_with_a_name_of_its_own(db, proteins):
    queries = [("two words", proteins["Adk"] + proteins["GrpE"])] * 2 + [("none", "ACDEF")]
    with pytest.warns(blocksdb.BlocksWarning, match="repeated"):
        calls, records = list(db.classify(queries, evalue=1e-6)), stretches(db, queries, all=True)
    assert len({record.id for record in records}) == len(calls) == 4
    for call, record in zip(calls, records, strict=True):
        assert record.id.removesuffix("~2") == f"two%20words/{call.start}-{call.end}"
        assert f" family={call.family} " in record.description
        assert record.seq == queries[0][1][call.start - 1 : call.end]


@pytest.mark.parametrize("strand", "+-")
def test_dna_is_translated_from_its_own_strand(db, proteins, strand):
    contig = in_contig(gene(proteins["DnaK"]), strand)
    (record,) = stretches(db, [("contig", contig)])
    start, end = map(int, record.id.partition("/")[2].split("-"))
    assert len(record) * 3 == end - start + 1
    assert proteins["DnaK"][10:550] in record.seq
    assert f"strand={strand}" in record.description


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("lost", [True, False])
@pytest.mark.parametrize("codon", [150, 203, 296, 391])
def test_a_frameshift_costs_a_residue_or_two(db, proteins, strand, lost, codon):
    protein, bases, at = proteins["DnaK"], gene(proteins["DnaK"]), 3 * codon + 1
    broken = bases[:at] + (bases[at + 1 :] if lost else "C" + bases[at:])
    (record,) = stretches(db, [("contig", in_contig(broken, strand))])
    read = str(record.seq)[str(record.seq).index(protein[10:30]) :]
    assert sum(a != b for a, b in zip(read, protein[10:550], strict=False)) <= 2
    assert "frameshift=true" in record.description


def test_the_genetic_code_decides_what_is_a_stop(db, proteins):
    bases = gene(proteins["DnaK"])
    queries = [("contig", bases[:600] + "TGA" + bases[603:])]
    around = proteins["DnaK"][190:200], proteins["DnaK"][201:210]
    assert "*".join(around) in stretches(db, queries)[0].seq
    assert "W".join(around) in stretches(db, queries, genetic_code=4)[0].seq


def test_counts_keep_every_source_apart(run, db, families_db, proteins, tmp_path):
    adk = proteins["Adk"]
    spoilt = "".join("A" if index % 20 >= 9 else letter for index, letter in enumerate(adk))
    texts = {
        "a/x.faa": f">1\n{adk}\n>2\n{adk}\n>3\n{spoilt}\n",
        "empty.faa": "",
        "b/x.faa": f">1\n{in_contig(gene(proteins['GrpE']), '-')}\n",
        "family": ">1\nMKLVEEEFPQ\n",
    }
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    flags = ("classify", *texts, "b/x.faa", "--db", families_db, "--format", "counts", "--all")
    rows = {row.pop("family"): row for row in run(*flags, cwd=tmp_path).rows}
    assert list(rows) == [one.family for one in db.families()]
    assert list(rows["Adk"]) == ["a/x.faa", "empty.faa", "b/x.faa", "family~2", "b/x.faa~2"]
    assert ["".join(rows[name].values()) for name in ("Adk", "GrpE")] == ["30000", "00101"]

    run(*flags, "--members", "-o", "counts.csv.gz", cwd=tmp_path)
    with gzip.open(tmp_path / "counts.csv.gz", "rt") as table:
        assert list(csv.reader(table))[1] == ["Adk", "2", "0", "0", "0", "0"]


def test_the_ending_chooses_fasta(run, families_db, proteins, tmp_path):
    flags = ("classify", "-", "--db", families_db, "-o", tmp_path / "out.faa")
    run(*flags, input=proteins["Adk"])
    assert (tmp_path / "out.faa").read_text().startswith(">query/")


@pytest.mark.parametrize(
    ("ending", "start"),
    [("tsv", "query\t"), ("faa", ">"), ("gff3", "##gff"), ("domtbl", "#  "), ("txt", "<!doctype")],
)
def test_a_report_follows_its_files_ending(families_db, fixtures, tmp_path, ending, start):
    with blocksdb.open(families_db) as database:
        database.report(fixtures / "queries.fa", path := tmp_path / f"calls.{ending}")
    assert path.read_text().lower().startswith(start)
