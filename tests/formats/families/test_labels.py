"""Label tables are read as spreadsheets save them, with a warning for each guess."""

import io

import openpyxl
import pytest

from blocksdb.core.errors import BlocksWarning, InputError

from .label_samples import BODY, CELLS, FAMILIES, FASTA, TABLE, TABLES, members, workbook

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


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


def test_a_merged_cell_counts_in_each_of_its_rows(labelled):
    book = openpyxl.Workbook()
    for row in (["My families"], ["family", "id"], ["kinase é", "a"], [None, "b"], ["SH2", "c"]):
        book.active.append(row)
    for cells in ("A1:B1", "A3:A4", "A5:A9"):
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    assert members(labelled(file.getvalue())) == FAMILIES


def test_a_second_sheet_of_labels_is_told(labelled):
    with pytest.warns(BlocksWarning, match="only the sheet Sheet1 is read, not Sheet2"):
        assert members(labelled(workbook(CELLS, CELLS))) == FAMILIES
