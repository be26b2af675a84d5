"""Sequence files as people bring them, all through the one reader."""

import bz2
import gzip
import io
import lzma
import os
import random
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import pytest
from Bio import AlignIO, SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from xopen import xopen

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files import names, source
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import ReadProgress
from blocksdb.formats.sequences.sequence_input import as_records, as_streams, read_sequences

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

FIXTURES = Path(__file__).parents[2] / "fixtures"
CLEAN = ">sp|P1|ONE première protéine\nMKVLAAGIVG\nLLLAQPSE\n>two\nMSTNPKPQRW\n"
RECORDS = [
    Record("sp|P1|ONE", "MKVLAAGIVGLLLAQPSE", "première protéine"),
    Record("two", "MSTNPKPQRW"),
]


def read(content, **limits):
    content = content.encode() if isinstance(content, str) else content
    return list(read_sequences(content, Limits(**limits)))


def pairs(records):
    return [(record.name, record.residues) for record in records]


def packed(content, compression):
    file = io.BytesIO()
    with xopen(file, "wb", format=compression, threads=0) as writer:
        writer.write(content)
    return file.getvalue()


def written(records, format_name):
    text = io.StringIO()
    SeqIO.write(records, text, format_name)
    return text.getvalue()


@pytest.fixture(params=[1, 7, source.CHUNK])
def _any_chunk(request, monkeypatch):
    """Cuts the input everywhere: inside headers, line ends and letters of several bytes."""
    monkeypatch.setattr(source, "CHUNK", request.param)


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


@pytest.mark.usefixtures("_any_chunk")
def test_latin_1_is_read_and_the_guess_is_told():
    with pytest.warns(BlocksWarning, match="not UTF-8") as caught:
        assert read(CLEAN.replace("\n", "\r\n").encode("latin-1")) == RECORDS
    assert len(caught) == 1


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


@pytest.mark.parametrize("compression", ["gz", "bz2", "xz", "zst"])
class TestCompression:
    @pytest.mark.parametrize("name", ["x.fa", "x.fa.gz", "x.xz"])
    def test_is_recognised_under_any_ending(self, compression, name, tmp_path):
        (tmp_path / name).write_bytes(packed(CLEAN.encode("utf-16"), compression))
        assert list(read_sequences(tmp_path / name)) == RECORDS

    @pytest.mark.usefixtures("_any_chunk")
    def test_on_standard_input(self, compression, monkeypatch):
        reading, writing = os.pipe()
        os.write(writing, packed(CLEAN.encode(), compression))
        os.close(writing)
        with os.fdopen(reading) as pipe:
            monkeypatch.setattr(sys, "stdin", pipe)
            assert list(read_sequences("-")) == RECORDS
            assert not pipe.closed

    def test_joined_and_twice_packed(self, compression):
        parts = (packed(part.encode(), compression) for part in (CLEAN[:40], CLEAN[40:]))
        assert read(gzip.compress(b"".join(parts))) == RECORDS

    @pytest.mark.parametrize("missing", [1, 30])
    def test_truncated(self, compression, missing):
        with pytest.raises(InputError, match="truncated"):
            read(packed(CLEAN.encode(), compression)[:-missing])

    def test_empty(self, compression):
        assert read(packed(b"", compression)) == []


def test_plain_text_under_a_compressed_ending(tmp_path):
    (tmp_path / "x.fa.gz").write_bytes(CLEAN.encode())
    assert list(read_sequences(tmp_path / "x.fa.gz")) == RECORDS


def entries(molecule="DNA", text="ACGTTGCA"):
    return [
        SeqRecord(
            Seq(text * (10 + n)),
            f"AB00000{n}.2",
            f"LOCUS{n}",
            "a long description " * 5 + "ends",
            annotations={"molecule_type": molecule},
            letter_annotations={"phred_quality": [31] * len(text) * (10 + n)},  # 31 is `@`.
        )
        for n in range(3)
    ]


UNIPROT = """\
ID   ONE_ECOLI               Reviewed;          18 AA.
AC   P00001; Q00002;
DT   21-JUL-1986, integrated into UniProtKB/Swiss-Prot.
DE   RecName: Full=First protein {ECO:0000305};
DE            Short=FP;
OS   Escherichia coli.
FT   CHAIN           1..18
SQ   SEQUENCE   18 AA;  1810 MW;  0123456789ABCDEF CRC64;
     MKVLAAGIVG LLLAQPSE
//
"""
GLOBINS = (FIXTURES / "alignments" / "globins.sto").read_text()
CLUSTAL = format(AlignIO.read(io.StringIO(GLOBINS), "stockholm"), "clustal")


@pytest.mark.parametrize(
    ("format_name", "records"),
    [
        ("genbank", entries()),
        ("genbank", entries("protein", "MKVLE")),
        ("embl", entries()),
        ("fastq", entries()),
    ],
)
@pytest.mark.parametrize("dress", [str.encode, lambda t: f"\n{t}\n".replace("\n", "\r\n").encode()])
def test_formats_are_recognised_by_content(format_name, records, dress):
    expected = [Record(r.id, str(r.seq), r.description) for r in records]
    assert read(bz2.compress(dress(written(records, format_name)))) == expected


def test_uniprot_text():
    assert read(UNIPROT) == [Record("P00001", "MKVLAAGIVGLLLAQPSE", "First protein")]
    assert read(UNIPROT.replace("AC   ", "AC     "))[0].name == "P00001"
    assert read(UNIPROT.replace("P00001; Q00002;", ""))[0].name == "ONE_ECOLI"


@pytest.mark.parametrize(
    ("locus", "name"),
    [
        ("NODE_1_length_8_cov_27.68 bp   DNA linear", "NODE_1_length_8_cov_27.68"),
        ("contig_1    8 bp    DNA     linear       2024-01-05", "contig_1"),
    ],
)
def test_genbank_as_annotators_write_it(locus, name):
    text = (
        f"LOCUS       {locus}\nDEFINITION  Genus species.\nACCESSION   \nVERSION\n"
        "FEATURES             Location/Qualifiers\n     CDS    odd(1..\n"
        "ORIGIN\n        1 acgtacgt\n//\n"
    )
    assert read(text) == [Record(name, "ACGTACGT", "Genus species")]


@pytest.mark.parametrize("name", ["globins", "kinase", "fn3"])
@pytest.mark.parametrize("format_name", ["as is", "stockholm", "clustal", "fasta"])
def test_alignments_keep_their_rows_and_drop_their_gaps(name, format_name):
    path = FIXTURES / "alignments" / f"{name}.sto"
    alignment = AlignIO.read(path, "stockholm")
    records = read(path.read_text() if format_name == "as is" else format(alignment, format_name))
    rows = [(row.id, str(row.seq).upper()) for row in alignment]
    assert [(r.name, r.aligned) for r in records] == rows
    assert pairs(records) == [(name, row.replace("-", "")) for name, row in rows]


@pytest.mark.parametrize("title", ["CLUSTAL O(1.2.4)", "Other 2 multiple sequence alignment"])
def test_clustal_with_counts_marks_and_repeated_names(title):
    text = f"{title}\n\na\tMK-V 3\na\tMKLV 4\n \t**.*\n\na\tW 4\na\tW 5\n \t*"
    with pytest.warns(BlocksWarning, match="repeated"):
        assert read(text) == [Record("a", "MKVW", "", "MK-VW"), Record("a", "MKLVW", "", "MKLVW")]


def test_stockholm_descriptions_and_tabs():
    text = "# STOCKHOLM 1.0\n#=GF CC\n#=GS a DE the first\n# note\na\tMK.v\n//\n"
    assert read(text) == [Record("a", "MKV", "the first", "MK-V")]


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


@pytest.mark.parametrize("text", ["", "\n \n", "\ufeff", "# nothing\n"])
def test_an_empty_file_has_no_records(text):
    assert read(text) == []


def test_long_and_odd_identifiers_are_kept_whole():
    name = "gi|1|\"x'<b>;=%Ω蛋白>" * 10_000
    assert read(f">{name} a > b\nMK\n") == [Record(name, "MK", "a > b")]


def test_repeated_identifiers_are_all_kept_with_one_warning():
    with pytest.warns(BlocksWarning, match=r"in 2 of the records \(a\)") as caught:
        assert [r.name for r in read(">a\nMK\n>b\nMK\n>a\nW\n>a\nMK\n")] == list("abaa")
    assert len(caught) == 1


def test_repeats_are_found_across_files():
    with pytest.warns(BlocksWarning, match="repeated identifiers"):
        assert list(as_records([CLEAN.encode(), CLEAN.encode()])) == RECORDS * 2


def test_the_repeat_check_says_when_it_was_bounded(monkeypatch):
    monkeypatch.setattr(names, "REMEMBERED", 2)
    with pytest.warns(BlocksWarning, match=r"at least 2 of the records \(d, a\)"):
        read("".join(f">{name}\nMK\n" for name in "abcddca"))


def peak_memory(path):
    tracemalloc.start()
    try:
        letters = sum(len(record.residues) for record in read_sequences(path))
        return letters, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_records(tmp_path, monkeypatch):
    monkeypatch.setattr(names, "REMEMBERED", 1000)
    peaks = []
    for count in (2000, 20_000):
        (tmp_path / "x").write_text("".join(f">p{n}\n{'MKVL' * 50}\n" for n in range(count)))
        letters, peak = peak_memory(tmp_path / "x")
        assert letters == 200 * count
        peaks.append(peak)
    assert peaks[1] < 1.2 * peaks[0]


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


def zipped():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("x.fa", CLEAN)
    return file.getvalue()


def tarred():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.add(FIXTURES / "train.fa", "train.fa")
    return file.getvalue()


GENBANK = written(entries(), "genbank")
REFUSED = {
    "noise": (random.Random(1).randbytes(5000), "binary"),
    "noise without nul": (random.Random(1).randbytes(5000).replace(b"\0", b""), "binary"),
    "zero-filled end": (CLEAN.encode() + bytes(100), "binary or damaged"),
    "zip": (zipped(), "zip archive"),
    "tar": (tarred(), "tar archive"),
    "html": ("\n<!DOCTYPE html>\n<html\n>Not found", "HTML page"),
    "half utf-16": (CLEAN.encode("utf-16")[:-1], "truncated"),
    "prose": ("Service is unavailable\n", "not a sequence file"),
    "label table": ("sequence\tfamily\nabc\tdef\n", "not a sequence file"),
    "accessions": ("P12345\nQ67890\n", "not a sequence file"),
    "numbers": ("1\n2\n", "not a sequence file"),
    "phylip": (" 2 10\nHUMAN     MKVLAAGIVG\nMOUSE     MKVLAAGIVG\n", "PHYLIP"),
    "pir": (">P1;a\na protein\nMKV*\n", "PIR"),
    "nexus": ("#NEXUS\nBEGIN DATA;\n", "NEXUS"),
    "qualities": (">a\n40 40 38\n", "record a: numbers but no residues"),
    "stray": (">a\nMKV\n\n>b\n;c\nMK\nM%V\n", "line 7: '%' is no residue"),
    "stray after whole records": (">a\nM\n>b\nM\nK\n\n>c\nM\n>d\n%\n>e\nM", "line 10: '%'"),
    "wrapped header": (">a long\nOS=Homo\nMKV\n", "line 2: '='"),
    "cut genbank": (GENBANK[:-30], "truncated: it has no closing //"),
    "genbank with a line lost": (GENBANK.replace("       61 tgcaacgttg caacgttgca\n", ""), "80"),
    "genbank of contigs": ("LOCUS       A 9 bp DNA\nCONTIG      join(B:1..9)\n//\n", "no sequence"),
    "fasta after genbank": (GENBANK + CLEAN, "expected a LOCUS"),
    "cut embl": (written(entries(), "embl")[:-30], "truncated"),
    "cut uniprot": (UNIPROT[:-8], "truncated"),
    "cut fastq": (written(entries(), "fastq")[:-5], "line 12: malformed or truncated FASTQ"),
    "cut stockholm": (GLOBINS[:-4], "truncated"),
    "ragged stockholm": (GLOBINS.replace("RSAY.", "RSAY"), "different lengths"),
    "cut clustal": (CLUSTAL.rstrip()[:-3], "truncated Clustal"),
    "clustal without a row": (CLUSTAL.rstrip().rpartition("\n")[0], "other rows"),
    "clustal title": ("CLUSTAL W\n", "no rows"),
}


@pytest.mark.usefixtures("_any_chunk")
def test_line_numbers_survive_chunking():
    with pytest.raises(InputError, match="line 7: "):
        read(REFUSED["stray"][0])


@pytest.mark.parametrize("kind", REFUSED)
def test_bad_files_get_an_error_that_says_so(kind, tmp_path):
    content, cause = REFUSED[kind]
    (tmp_path / "x.fa").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=rf"x\.fa.*{cause}"):
        list(read_sequences(tmp_path / "x.fa"))


def test_paths_that_cannot_be_read(tmp_path):
    for path, cause in (
        (tmp_path / "none.fa", "No such file"),
        (tmp_path, "folder"),
        (CLEAN, "no file name"),
        ("MKVL" * 100, "no file name"),
        ("a\0b", "cannot be read"),
    ):
        with pytest.raises(InputError, match=cause):
            list(read_sequences(path))


@pytest.mark.parametrize(
    ("content", "limit", "size"),
    [
        (">a\n" + "MKVL\n" * 25, "record_length", 100),
        (UNIPROT, "record_length", 18),
        (">" + "a" * 99 + "\n" + "M" * 200_000, "line_length", 100),
        ("@a\n" + "A" * 100 + "\n+\n" + "I" * 100, "line_length", 100),
        (lzma.compress(b">a\n" + b"M" * 97), "decompressed_size", 100),
        ("# STOCKHOLM 1.0\na MKV\nb MKV\n//\n", "loaded_size", 10),
    ],
    ids=["fasta", "uniprot", "header", "fastq", "xz", "stockholm"],
)
def test_limits_are_exact_and_name_their_flag(content, limit, size):
    assert read(content, **{limit: size})
    flag = limit.replace("_", "-")
    with pytest.raises(InputError, match=f"{flag} limit of {size - 1}.*--limit {flag}=N"):
        read(content, **{limit: size - 1})


@pytest.mark.parametrize("start", [b">a\n", b">", b"@a\n", b"# STOCKHOLM 1.0\n", b""])
def test_input_past_a_limit_is_refused_without_reading_on(start):
    file = io.BytesIO(start + b"A" * 5_000_000)
    with pytest.raises(InputError, match="limit"):
        list(read_sequences(file, Limits(record_length=100_000, line_length=100_000)))
    assert file.tell() < 300_000


def test_limits_from_the_command_line():
    assert Limits.parse(["members=1,000", "record-length=5e9"]) == Limits(
        members=1000, record_length=5_000_000_000
    )
    for setting in ("members", "members=0", "members=nan", "members=inf", "size=5"):
        with pytest.raises(InputError, match="record-length, line-length"):
            Limits.parse([setting])


def test_progress_counts_stored_bytes_over_all_files(tmp_path):
    letters = random.Random(1)
    paths = [tmp_path / "a.fa", tmp_path / "b.fa.gz"]
    for path in paths:
        with xopen(path, "w", threads=0) as file:
            for n in range(1000):
                file.write(f">{path.name}{n}\n{''.join(letters.choices('ACDEFGHIKL', k=500))}\n")
    progress = ReadProgress(paths)
    assert progress.share == 0
    shares = [progress.share for _ in as_records(paths, progress=progress)]
    assert shares == sorted(shares)
    assert shares[999] == pytest.approx(paths[0].stat().st_size / progress.total)
    assert shares[0] < 0.2
    assert shares[-1] == 1
    assert ReadProgress([paths[0], "-"]).share is None
    with pytest.raises(InputError, match=r"none\.fa"):
        ReadProgress([tmp_path / "none.fa"])


def test_objects_in_memory_are_cleaned_like_files(tmp_path):
    path = tmp_path / "x.fa"
    path.write_bytes(CLEAN.encode())
    with path.open(encoding="utf-8") as text, path.open("rb") as binary:
        for given in (
            path,
            str(path),
            [path],
            text,
            binary,
            io.StringIO(CLEAN),
            SeqIO.parse(io.StringIO(CLEAN), "fasta"),
            iter(RECORDS),
        ):
            assert list(as_records(given)) == RECORDS
    for sequence in ("mk v*", b"MKV", Seq("mkv*"), SeqRecord(Seq("MKV"))):
        assert list(as_records([(7, sequence)])) == [Record("7", "MKV")]
        assert list(as_records({"a": sequence})) == [Record("a", "MKV")]
    assert list(as_records(SeqRecord(Seq("m-k"), "a"))) == [Record("a", "MK", "", "M-K")]
    assert list(as_records(Record("a", "mk*"))) == [Record("a", "MK")]
    streams = as_streams([("a", "M"), ("b", "K"), path, ("c", "V")])
    assert [len(list(records)) for _, records in streams] == [2, 2, 1]


@pytest.mark.parametrize(
    "given", [None, [5], [("a", None)], [("a", "M%")], [("a", "M", "")], [("a", Seq(None, 5))]]
)
def test_objects_that_are_no_sequences(given):
    with pytest.raises(InputError):
        list(as_records(given))


def test_plain_fasta_imports_no_heavy_library():
    script = (
        "import sys; from blocksdb.formats.families.training import read_training_sets;"
        "assert read_training_sets([sys.argv[1]], sys.argv[2]);"
        "print({'Bio', 'xopen', 'openpyxl'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, FIXTURES / "train.fa", FIXTURES / "train.tsv"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
