"""FASTA and bare sequences are read as people write them, as a stream and in little memory."""

import io
import os

import pytest
from Bio import SeqIO

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..sequence_samples import CLEAN, FIXTURES, RECORDS, pairs, peak_memory, read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

UNTIDY = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "bom of a joined file": CLEAN.replace(">", "\ufeff>"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16-le without bom": CLEAN.encode("utf-16-le"),
    "utf-16-be without bom": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "lower case": CLEAN.replace("MKVLAA", "mkvlaa").replace("MSTNPKPQRW", "mstnpkpqrw"),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n\t\n"),
    "comments": "# a > b\n" + CLEAN.replace("\n", "\n; note -> x\n#>old\n  ! more\n") + "//\n",
    "numbers": CLEAN.replace("MKVLAAGIVG", "   1 MKVLA AGIVG\t10"),
    "no final newline": CLEAN.rstrip(),
    "joined without newline": CLEAN.replace("\n>two", ">two"),
    "indented": "  " + CLEAN.replace("\n", " \n  "),
    "space after the mark": CLEAN.replace(">", "> "),
    "no-break spaces": CLEAN.replace(" ", "\xa0").replace("MKV", "MKV\xa0\u200b"),
    "terminal colours": CLEAN.replace(">", "\x1b[01;31m\x1b[K>\x1b[m\x1b[K"),
    "dos end mark": CLEAN + "\x1a",
    "stops at the end": CLEAN.replace("PSE", "PSE*").replace("QRW", "QRW\n**"),
}


@pytest.mark.usefixtures("_any_chunk")
@pytest.mark.parametrize("kind", UNTIDY)
def test_untidy_fasta_reads_as_the_clean_file(kind):
    assert read(UNTIDY[kind]) == RECORDS


def test_fasta_equals_biopython():
    expected = [(r.id, str(r.seq)) for r in SeqIO.parse(FIXTURES / "train.fa", "fasta")]
    assert pairs(read_sequences(FIXTURES / "train.fa")) == expected


def test_text_before_the_first_header_is_skipped_with_a_warning():
    with pytest.warns(BlocksWarning, match="line 2: skipped .*'My proteins'"):
        assert read("\nMy proteins\nof May\n" + CLEAN) == RECORDS


@pytest.mark.parametrize(
    "text",
    [
        "MKVLAAGIVGLLLAQ",
        "mkvlaagivg\nlllaq*\n",
        "; mine\n  1 mkvlaagivg lllaq\n",
        "        10         20\nMKVLAAGIVG LLLAQ\n",
        "MKVlaaGIVG LLlaq 15\n",
    ],
)
def test_a_bare_sequence_is_one_query(text, tmp_path):
    assert read(text) == [Record("query", "MKVLAAGIVGLLLAQ")]
    (tmp_path / "my protein.txt").write_text(text)
    assert [r.name for r in read_sequences(tmp_path / "my protein.txt")] == ["my_protein"]


def test_inner_stops_and_rare_letters_keep_their_places():
    assert read(">a\nMK*XBZJUO?w*\n>b\nM.K~V*--\n") == [
        Record("a", "MK*XBZJUOXW"),
        Record("b", "MKV", "", "M-K-V---"),
    ]


def test_empty_and_nameless_records_do_not_stop_the_run():
    assert pairs(read(">a\n>b\n*\n>\nMK\n>d")) == [
        ("a", ""),
        ("b", ""),
        ("unnamed_3", "MK"),
        ("d", ""),
    ]


def test_long_and_odd_identifiers_are_kept_whole():
    name = "gi|1|\"x'<b>;=%Ω蛋白>" * 10_000
    assert read(f">{name} a > b\nMK\n") == [Record(name, "MK", "a > b")]


@pytest.mark.parametrize("line", ["acgt" * 20, "acgt" * 20 + "\n"])
def test_a_chromosome_takes_about_twice_its_size(line, tmp_path):
    (tmp_path / "x").write_text(">chr\n" + line * 250_000)
    letters, peak = peak_memory(tmp_path / "x")
    assert letters == 20_000_000
    assert peak < 2.2 * letters


def test_records_arrive_before_the_pipe_closes():
    reading, writing = os.pipe()
    os.write(writing, CLEAN.encode())
    os.set_blocking(reading, False)  # Reading too far then fails the test instead of hanging it.
    with os.fdopen(reading, "rb") as pipe:
        records = read_sequences(pipe)
        assert next(records) == RECORDS[0]
        os.write(writing, b"AAA\n")
        os.close(writing)
        assert next(records).residues == "MSTNPKPQRWAAA"


@pytest.mark.usefixtures("_any_chunk")
@pytest.mark.parametrize("mark", "!#$/\\")
@pytest.mark.parametrize(
    "line", ["{}KVLE", "MK{}LE", "{0}{0}VLE", "{}" + "kvle" * 6, "{}KVLEMKVLE MKVLEMKVLE MK"]
)
def test_a_frameshift_keeps_its_place_wherever_the_line_breaks(mark, line):
    text = f">a\nMSTNP\n{line}\nQRW\n>b\nMK\n"
    with pytest.warns(BlocksWarning, match="line 3: marks of frameshifts"):
        assert read(text.format(mark)) == read(text.format("X"))


def test_a_record_that_is_commented_out_stays_out():
    assert pairs(read(">a\nMK\n#>old\n#MKVLE\n#WW\n>b\nML\n####\n#v2\n")) == [
        ("a", "MK"),
        ("b", "ML"),
    ]


@pytest.mark.parametrize(
    ("line", "residues", "doubt"),
    [
        ("#note", "", "read as a comment"),
        ("End of list", "ENDOFLIST", "words are read as residues"),
        ("VL.E", "VL*E", "read as a stop"),
    ],
)
def test_a_line_that_may_mean_something_else_is_told(line, residues, doubt):
    with pytest.warns(BlocksWarning, match=f"line 5: .*{doubt}"):
        assert read(f">a\nML\n>b\nMK\n{line}\n>c\nMI\n")[1].residues == f"MK{residues}"


def test_dots_in_an_alignment_and_at_the_end_raise_no_doubt():
    assert pairs(read(">a\nM.K\n>b\nMLK\n")) == [("a", "MK"), ("b", "MLK")]
    assert pairs(read(">a\nMK.\n>b\nMLKE.\n")) == [("a", "MK"), ("b", "MLKE")]


@pytest.mark.parametrize("row", ["0.1 0.2 0.3 0.4", "-1.5\t2\t1e-3\t0", "1 0 0.0 0"])
def test_rows_of_decimals_are_not_gaps(row):
    with pytest.raises(InputError, match="line 4: numbers but no residues"):
        list(read_sequences(io.StringIO(f">a\nMKVL..AA 10\n>matrix\n{row}\n{row}\n")))
