"""Training sets are gathered from files, folders, label tables and memory."""

import gzip
import io
import sys
from pathlib import Path

import pytest

from blocksdb.core.errors import BlocksWarning, InputError, option
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.families.training import as_training_sets, read_training_sets
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.sequence_input import read_sequences

from .label_samples import FAMILIES, FASTA, TABLE, TABLES, members

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

FIXTURES = Path(__file__).parents[3] / "fixtures"


def rows(training_set):
    return [record.aligned for record in training_set.records]


def test_the_fixtures_are_what_their_readme_says():
    sets = read_training_sets([FIXTURES / "train.fa"], FIXTURES / "train.tsv")
    assert len(sets) == 12
    assert [s.name for s in sets] == sorted(s.name for s in sets)
    assert all(12 <= len(s.records) <= 15 for s in sets)
    queries = list(read_sequences(FIXTURES / "queries.fa"))
    assert len(queries) == 12 * 4 + 60
    assert {r.residues for r in queries}.isdisjoint(r.residues for s in sets for r in s.records)
    aligned = read_training_sets([FIXTURES / "alignments"])
    assert [(s.name, len(s.records), s.description) for s in aligned] == [
        ("fn3", 98, "Fibronectin type III domain"),
        ("globins", 4, ""),
        ("kinase", 38, "Protein kinase domain"),
    ]
    assert all(len({len(row) for row in rows(s)}) == 1 for s in aligned)


def test_descriptions_are_kept_where_they_are_the_family_s(labelled):
    table = "id,family,description\na,K,Kinase\nb,K,\na,S,one\nc,S,another\n"
    assert [s.description for s in labelled(table)] == ["Kinase", ""]


def test_one_sequence_may_be_in_several_families(labelled):
    assert members(labelled(TABLE + "a\tSH2\n"))["SH2"] == ["a", "c"]


def test_labels_on_standard_input(put, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode())))
    assert members(read_training_sets([put("x.fa", FASTA)], "-")) == FAMILIES
    with pytest.raises(InputError, match="both"):
        read_training_sets(["-"], "-")


def test_a_folder_gives_its_sequence_files(put, tmp_path):
    one = put("one.fa", FASTA)
    put("two.fa.gz", gzip.compress(b">a\nWWLE\n"))
    put(".DS_Store", bytes(10))
    put("README", "Some families.")
    put("one.fa.fai", "a\t5\n")
    with pytest.warns(BlocksWarning, match=r"left out: 2 \(README, one.fa.fai\)"):
        sets = read_training_sets([tmp_path, one])
    assert members(sets) == {"one": ["a", "b", "c"], "two": ["a"]}


def test_the_label_table_may_lie_in_the_folder(put, tmp_path):
    put("1.fa", FASTA[:9])
    put("2.fa", FASTA[9:])
    assert members(read_training_sets([tmp_path], put("labels.txt", TABLE))) == FAMILIES


def test_files_that_give_no_family(put, tmp_path):
    with pytest.raises(InputError, match="no sequence files in this folder"):
        read_training_sets([tmp_path])
    for labels in (None, put("t", TABLE)):
        for content, cause in (
            ("", "empty"),
            ("# STOCKHOLM 1.0\n//\n", "empty"),
            (">a\nACGTTGCA\n", "these are DNA or RNA"),
        ):
            with pytest.raises(InputError, match=rf"bad\.fa: {cause}"):
                read_training_sets([put("good.fa", FASTA), put("bad.fa", content)], labels)
    with pytest.raises(InputError, match=r"x\.fa and .*x\.faa both give a family called x"):
        read_training_sets([put("x.fa", FASTA), put("x.faa", FASTA)])


def test_repeated_members(put, labelled):
    twice = FASTA + ">a again\nmkvle*\n"
    assert members(read_training_sets([put("F.fa", twice + ">d\nMKVLE\n")])) == {"F": list("abcd")}
    assert members(labelled(TABLE, twice)) == FAMILIES
    with pytest.raises(InputError, match=r"F\.fa: different sequences are called b"):
        read_training_sets([put("F.fa", FASTA + ">b\nWWW\n")])
    with pytest.raises(InputError, match=r"1\.fa and .*2\.fa: different sequences are called b"):
        read_training_sets([put("1.fa", FASTA), put("2.fa", ">b\nWWLE\n")], put("t", TABLE))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["MK-LE", "MKVLE"], ["MK-LE", "MKVLE"]),
        (["MK-LE*", "MKVLE*", ""], ["MK-LE-", "MKVLE-", "------"]),
        (["MKILE", "MKVLE"], [None, None]),
        (["MK-LE", "MKVL"], [None, None]),
        (["MKLE.", "MKVLEW", "MKE"], [None, None, None]),
    ],
)
def test_all_members_are_aligned_or_none(texts, expected, put):
    fasta = "".join(f">s{n}\n{text}\n" for n, text in enumerate(texts))
    assert rows(*read_training_sets([put("F.fa", fasta)])) == expected
    assert rows(*as_training_sets({"F": enumerate(texts)})) == expected


def test_a_ragged_alignment_is_not_used(put):
    with pytest.warns(BlocksWarning, match="differ in length"):
        assert rows(*read_training_sets([put("F.fa", ">a\nM-KL\n>b\nM-KLE\n")])) == [None, None]


def test_labels_keep_an_alignment_only_within_one_file(put):
    files = [put("1.fa", ">a\nM-KL\n>b\nMIKL\n"), put("2.fa", ">c\nMK-L\n")]
    sets = read_training_sets(files, put("t", "a,F\nb,F\nb,G\na,H\nc,H\n"))
    assert [rows(s) for s in sets] == [["M-KL", "MIKL"], ["MIKL"], [None, None]]


def test_each_alignment_of_a_stockholm_file_is_a_family(put):
    seeds = "".join(path.read_text() for path in sorted((FIXTURES / "alignments").iterdir()))
    sets = read_training_sets([put("Pfam-A.seed", seeds)])
    assert [(s.name, len(s.records)) for s in sets] == [
        ("Pfam-A_2", 4),
        ("Pkinase", 38),
        ("fn3", 98),
    ]
    assert all(len({len(row) for row in rows(s)}) == 1 for s in sets)


@pytest.mark.parametrize("cutoffs", ["25.5 21.0;", "25.50;", "25.5", "25.5, 21"])
def test_a_stockholm_file_gives_accession_and_cutoff(cutoffs, put):
    rows = "a MKVLE\n//\n"
    text = f"# STOCKHOLM 1.0\n#=GF AC PF1.2\n#=GF GA {cutoffs}\n{rows}# STOCKHOLM 1.0\n{rows}"
    sets = read_training_sets([put("x.sto", text)])
    assert [(s.accession, s.cutoff) for s in sets] == [("PF1.2", 25.5), ("", None)]


def test_the_cutoffs_of_an_old_pfam_alignment_are_left_unused(put):
    text = "# STOCKHOLM 1.0\n#=GF GA   -133.50 -133.50; 14.60 14.60;\na MKVLE\n//\n"
    with pytest.warns(BlocksWarning, match=r"x\.sto, line 2: GA .* HMMER 2"):
        assert read_training_sets([put("x.sto", text)])[0].cutoff is None


@pytest.mark.parametrize("cutoffs", ["", "high", "nan nan", "25 bits", "1 2 3"])
def test_a_malformed_cutoff_is_refused(cutoffs, put):
    with pytest.raises(InputError, match=r"x\.sto, line 2: .*GA"):
        read_training_sets([put("x.sto", f"# STOCKHOLM 1.0\n#=GF GA {cutoffs}\na MKVLE\n//\n")])


def test_limits_on_families_and_tables(put):
    files = [put("F.fa", FASTA)]
    assert read_training_sets(files, None, Limits(members=3))
    remedy = option("limits.members")
    with pytest.raises(InputError, match=rf"F\.fa: past the members limit of 2.*{remedy}"):
        read_training_sets(files, None, Limits(members=2))
    with pytest.raises(InputError, match="family kinase é: past the members limit"):
        read_training_sets(files, put("t", TABLE), Limits(members=1))
    for table in (None, put("t", TABLE), put("t.xlsx", TABLES["xlsx"])):
        with pytest.raises(InputError, match="loaded-size"):
            read_training_sets(files, table, Limits(loaded_size=10))


def test_a_family_of_ten_thousand(labelled):
    fasta = "".join(f">sp|P{n}|N{n}\nMKVLE\n" for n in range(10_000))
    (found,) = labelled("".join(f"P{n},F\n" for n in range(10_000)), fasta)
    assert len(found.records) == 10_000


def test_families_in_memory(put):
    sets = as_training_sets({"b": {"x": "mkl*"}, "a": put("any.fa", ">y\nWLE\n")})
    assert sets == [
        TrainingSet("a", (Record("y", "WLE"),)),
        TrainingSet("b", (Record("x", "MKL"),)),
    ]
    for families, cause in (
        ({}, "no families"),
        ({"F": []}, "family F: empty"),
        ({"": [("a", "MKL")]}, "cannot name"),
        ({"F": [("a", "ACGT")]}, "DNA"),
        ({"F": [("a", "MKL"), ("a", "MKI")]}, "called a"),
    ):
        with pytest.raises(InputError, match=cause):
            as_training_sets(families)


def test_members_in_memory_need_no_names():
    (found,) = as_training_sets({"F": ["MKVLAAGIVGLLLAQPSE", "mkilaagivglllaqpse*"]})
    assert found.records == (
        Record("F_1", "MKVLAAGIVGLLLAQPSE"),
        Record("F_2", "MKILAAGIVGLLLAQPSE"),
    )
