"""Training sets from files, folders, label tables and memory."""

import gzip
import io
import sys
from pathlib import Path

import openpyxl
import pytest

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.families.training import as_training_sets, read_training_sets
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import name_of_file
from blocksdb.formats.sequences.sequence_input import read_sequences

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

FIXTURES = Path(__file__).parents[2] / "fixtures"
FASTA = ">a\nMKVLE\n>b\nMKILE\n>c\nWWPQF\n"
TABLE = "sequence\tfamily\na\tkinase é\nb\tkinase é\nc\tSH2\n"
FAMILIES = {"SH2": ["c"], "kinase é": ["a", "b"]}


@pytest.fixture
def put(tmp_path):
    def put(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return put


@pytest.fixture
def labelled(put):
    return lambda table, fasta=FASTA: read_training_sets([put("x.fa", fasta)], put("t", table))


def members(sets):
    return {s.name: [record.name for record in s.records] for s in sets}


def rows(training_set):
    return [record.aligned for record in training_set.records]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for sheet_rows in sheets:
        sheet = book.create_sheet()
        for row in sheet_rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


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


CELLS = [line.split("\t") for line in TABLE.splitlines()]
BODY = TABLE.partition("\n")[2]
TABLES = {
    "clean": TABLE,
    "comma": TABLE.replace("\t", ","),
    "comma and space": TABLE.replace("\t", " , "),
    "semicolon": TABLE.replace("\t", ";").replace("\n", ";;\r\n"),
    "declared delimiter": "sep=|\n" + TABLE.replace("\t", "|"),
    "spaces": TABLE.replace("\t", "   "),
    "spaces without header": BODY.replace("\t", " "),
    "quoted": "".join(f'"{a}","{b}"\n' for a, b in CELLS),
    "utf-16": TABLE.encode("utf-16"),
    "bom": TABLE.encode("utf-8-sig"),
    "gzip": gzip.compress(TABLE.encode()),
    "no-break space and loose accent": TABLE.replace(" é", "\xa0e\u0301 ", 1),
    "header case": "SEQUENCE \t Family\n" + BODY,
    "synonyms": "Protein ID\tgene_family\n" + BODY,
    "commented header": "#accession\tclass\n" + BODY + "# end\tof table\n",
    "unknown sequence title": "Eiweiß\tfamily\n" + BODY,
    "unknown family title": "id\tFamilie\n" + BODY,
    "no header": BODY,
    "no header, family first": "".join(f"{b},{a}\n" for a, b in CELLS[1:]),
    "title": "Protein families, May; draft\n\n" + TABLE,
    "title without header": "Protein family table\n" + BODY,
    "empty rows": "\n\t\n" + TABLE.replace("\n", "\n\n\t\n"),
    "extra columns": "".join(f'x{n},"a, ""b""\nc",{b},{a},z\n' for n, (a, b) in enumerate(CELLS)),
    "residues beside identifiers": "id,sequence,family\na,MK,kinase é\nb,ML,kinase é\nc,W,SH2\n",
    "row names": '"sequence","family"\n"1","a","kinase é"\n"2","b","kinase é"\n"3","c","SH2"\n',
    "lone quote": 'id\tfamily\tnote\na\tkinase é\t"odd\nb\tkinase é\t\nc\tSH2\t\n',
    "joined and repeated": TABLE + TABLE,
    "other order": "".join(f"{a}\t{b}\n" for a, b in [CELLS[0], *reversed(CELLS[1:])]),
    "whole headers": TABLE.replace("\na\t", "\n>a first protein\t"),
    "xlsx": workbook(CELLS),
    "xlsx, second sheet": workbook([["notes", "x"]], [["Title"], [], *([None, *r] for r in CELLS)]),
    "xlsx without header": workbook(CELLS[1:]),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_spreadsheet_reads_as_the_clean_table(kind, labelled):
    assert members(labelled(TABLES[kind])) == FAMILIES


def test_numbers_in_a_workbook_are_names(labelled):
    table = workbook([["id", "family"], [1, 7.0], [2.0, 7]])
    assert members(labelled(table, ">1\nMKL\n>2\nMKI\n")) == {"7": ["1", "2"]}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.encode("latin-1"), "not UTF-8"),
        (BODY.replace("\n", "\tnote\n"), "no header, so families are read from column 2"),
        ("id,class,group\na,kinase é,1\nb,kinase é,2\nc,SH2,3", "column class, not group"),
        (TABLE.replace("\t", ",").replace("SH2", "SH2, long"), "line 4: more cells"),
    ],
)
def test_guesses_are_told(table, message, labelled):
    with pytest.warns(BlocksWarning, match=message):
        assert members(labelled(table)) == FAMILIES


@pytest.mark.parametrize("other", ["sh2", "SH2.", "\uff33\uff28\uff12"])
def test_nearly_equal_families_stay_apart_with_a_warning(other, labelled):
    with pytest.warns(BlocksWarning, match="nearly the same"):
        assert members(labelled(f"a,SH2\nb,SH2\nc,{other}")) == {"SH2": ["a", "b"], other: ["c"]}


def test_na_is_a_family_with_a_warning(labelled):
    with pytest.warns(BlocksWarning, match="NA is read as a family"):
        assert members(labelled("a,HA\nb,NA\nc,NA")) == {"HA": ["a"], "NA": ["b", "c"]}


def test_descriptions_are_kept_where_they_are_the_family_s(labelled):
    table = "id,family,description\na,K,Kinase\nb,K,\na,S,one\nc,S,another\n"
    assert [s.description for s in labelled(table)] == ["Kinase", ""]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("P12345", "sp|P12345|NAME_HUMAN"),
        ("NAME_HUMAN", "sp|P12345|NAME_HUMAN"),
        ("p12345", "P12345"),
        ("sp|P12345|NAME_HUMAN", "P12345"),
        ("NP_1", "gi|5|ref|NP_1.2|"),
        ("P12345", "P12345.2/5-90"),
        ('"quoted"', '"quoted"'),
        ("5'\"x", "5'\"x"),
    ],
)
def test_other_forms_of_an_identifier_match(label, name, labelled):
    assert members(labelled(f"id\tfamily\n{label}\tF\n", f">{name}\nMKL\n")) == {"F": [name]}


def test_an_exact_match_wins(labelled):
    sets = labelled("P1,F\nsp|P1|X,G\n", ">sp|P1|X\nMKL\n>P1\nMKI\n")
    assert members(sets) == {"F": ["P1"], "G": ["sp|P1|X"]}


@pytest.mark.parametrize(
    ("table", "fasta"),
    [
        ("P1,F", ">sp|P1|X\nMKL\n>tr|P1|Y\nMKI\n"),
        ("P1.1,F", ">P1.2\nMKL\n"),
        ("x|coli,F", ">y|coli\nMKL\n"),
        ("x|1,F\ny|1,G", ">1\nMKL\n"),
        ("sp,F", ">sp|P1|X\nMKL\n"),
    ],
)
def test_doubtful_identifiers_do_not_match(table, fasta, labelled):
    with pytest.raises(InputError, match="no label matches"):
        labelled(f"id,family\n{table}", fasta)


def test_what_is_left_out_is_counted_with_examples(labelled):
    table = TABLE + "".join(f"lost{n}\tF\n" for n in range(5)) + "d\t-\ne\t\nP1\tF\n"
    fasta = FASTA + "".join(f">{name}\nMKL\n" for name in ("d", "e", "f", "x|P1", "y|P1"))
    with pytest.warns(BlocksWarning) as caught:
        assert members(labelled(table, fasta)) == FAMILIES
    assert [str(warning.message).split("/t: ")[-1] for warning in caught] == [
        "labels without a sequence, left out: 5 (lost0, lost1, lost2, ...)",
        "labels that fit several sequences, left out: 1 (P1 (x|P1, y|P1))",
        "sequences without a label, left out: 5 (d, e, f, ...)",
    ]


def test_one_sequence_may_be_in_several_families(labelled):
    assert members(labelled(TABLE + "a\tSH2\n"))["SH2"] == ["a", "c"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "empty"),
        ("sequence,family\n", "no row with a family"),
        ("sequence,family\nx,F\n", "The table has x; the sequences are called a, b, c"),
        ("a\nb\n", "no column of families"),
        ("id,size,colour\na,1,red\n", "no column of families"),
        ("id,family,family\na,F,G\n", "two different columns"),
        ('id,family\na,"F\nb,G\n', "line 2: a quote"),
        ('id,family\na,"F\nG"\n', "line 2: .*line break"),
        (FASTA, "FASTA"),
        ("<html><body>", "HTML"),
        (TABLES["xlsx"][:-100], "truncated"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old Excel"),
    ],
    ids=range(12),
)
def test_bad_tables(table, cause, labelled):
    with pytest.raises(InputError, match=f"/t.*{cause}"):
        labelled(table)


def test_labels_on_standard_input(put, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode())))
    assert members(read_training_sets([put("x.fa", FASTA)], "-")) == FAMILIES
    with pytest.raises(InputError, match="both"):
        read_training_sets(["-"], "-")


@pytest.mark.parametrize(
    ("file", "family"),
    [
        ("kinase.aln.fasta.gz", "kinase"),
        ("KINASE.FA", "KINASE"),
        ("PF00069.24.sto", "PF00069.24"),
        ("a.1.1", "a.1.1"),
        ("synthetase.Pro.fa", "synthetase.Pro"),
        ("kinase.xyz", "kinase"),
        ("E.coli", "E.coli"),
    ],
)
def test_a_family_is_named_after_its_file(file, family):
    assert name_of_file(Path("folder") / file) == family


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


def test_limits_on_families_and_tables(put):
    files = [put("F.fa", FASTA)]
    assert read_training_sets(files, None, Limits(members=3))
    with pytest.raises(InputError, match=r"F\.fa: past the members limit of 2.*--limit members=N"):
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
