"""Files of every format and objects in memory all come in through one reader."""

import bz2
import io
import random
import subprocess
import sys
import tarfile
import zipfile

import pytest
from Bio import AlignIO, SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.sequences import sequence_input
from blocksdb.formats.sequences.sequence_input import as_records, as_streams, read_sequences

from ..sequence_samples import CLEAN, FIXTURES, RECORDS, UNIPROT, pairs, peak_memory, read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


def written(records, format_name):
    text = io.StringIO()
    SeqIO.write(records, text, format_name)
    return text.getvalue()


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


@pytest.mark.parametrize("name", ["globins", "kinase", "fn3"])
@pytest.mark.parametrize("format_name", ["as is", "stockholm", "clustal", "fasta"])
def test_alignments_keep_their_rows_and_drop_their_gaps(name, format_name):
    path = FIXTURES / "alignments" / f"{name}.sto"
    alignment = AlignIO.read(path, "stockholm")
    records = read(path.read_text() if format_name == "as is" else format(alignment, format_name))
    rows = [(row.id, str(row.seq).upper()) for row in alignment]
    assert [(r.name, r.aligned) for r in records] == rows
    assert pairs(records) == [(name, row.replace("-", "")) for name, row in rows]


@pytest.mark.parametrize("text", ["", "\n \n", "\ufeff", "# nothing\n"])
def test_an_empty_file_has_no_records(text):
    assert read(text) == []


def test_repeated_identifiers_are_all_kept_with_one_warning():
    with pytest.warns(BlocksWarning, match=r"in 2 of the records \(a\)") as caught:
        assert [r.name for r in read(">a\nMK\n>b\nMK\n>a\nW\n>a\nMK\n")] == list("abaa")
    assert len(caught) == 1


def test_repeats_are_found_across_files():
    with pytest.warns(BlocksWarning, match="repeated identifiers"):
        assert list(as_records([CLEAN.encode(), CLEAN.encode()])) == RECORDS * 2


def test_the_repeat_check_says_when_it_was_bounded(monkeypatch):
    monkeypatch.setattr(sequence_input, "REMEMBERED_NAMES", 2)
    with pytest.warns(BlocksWarning, match=r"at least 2 of the records \(d, a\)"):
        read("".join(f">{name}\nMK\n" for name in "abcddca"))


def test_memory_does_not_grow_with_the_records(tmp_path, monkeypatch):
    monkeypatch.setattr(sequence_input, "REMEMBERED_NAMES", 1000)
    peaks = []
    for count in (2000, 20_000):
        (tmp_path / "x").write_text("".join(f">p{n}\n{'MKVL' * 50}\n" for n in range(count)))
        letters, peak = peak_memory(tmp_path / "x")
        assert letters == 200 * count
        peaks.append(peak)
    assert peaks[1] < 1.2 * peaks[0]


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
