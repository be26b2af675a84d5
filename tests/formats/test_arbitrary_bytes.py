"""Whatever the bytes, a reader gives a result or an InputError."""

import gzip
import io
import re
from unittest import mock

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocksdb.core.errors import InputError
from blocksdb.formats.families.training import read_training_sets
from blocksdb.formats.files import source
from blocksdb.formats.sequences.sequence_input import read_sequences

pytestmark = pytest.mark.filterwarnings("ignore::blocksdb.core.errors.BlocksWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=500)

FASTA = b">a one\nMKVLE\nMK-V*\n;c\n>sp|b|B\nMKILEMKLV*\n"
SEQUENCE_FILES = [
    FASTA,
    FASTA.decode().encode("utf-16"),
    gzip.compress(FASTA, mtime=0),
    b"1 mkvlaagivg lllaq\n",
    b"@a x\nACGT\n+\nIIII\n@b\nAC\n+b\n@I\n",
    b"# STOCKHOLM 1.0\n#=GF ID x\n#=GS a DE d\na MK.L\nb/1-4 MKVL\n#=GC RF xxxx\n//\n" * 2,
    b"CLUSTAL W\n\na MK-L 3\nb MKVL 4\n  ** *\n\na E\nb E\n",
    b"LOCUS       A 4 aa\nDEFINITION  d.\nACCESSION   A1\nVERSION     A1.1\nORIGIN\n 1 mkle\n//\n",
    b"ID   A1; SV 1; linear; DNA; STD; PRO; 4 BP.\nAC   A1;\nDE   d\nSQ   x\n     acgt 4\n//\n",
    b"ID   A_B   Reviewed;   4 AA.\nAC   P1;\nDE   d\nSQ   SEQUENCE\n     MKLE\n//\n",
]
PIECES = [
    *(bytes([byte]) for byte in b'>@+#;,"\t\r\n *-.|/0\x00\x1b\x0c\xff'),
    *(b"//\n", b"\xef\xbb\xbf", b"\xc2\xa0", b"\xc2\xb2", b"family", b"id", b"sep=", b"BZh91AY&SY"),
    *(b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"PK\x03\x04"),
]


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["a", "F"])
    book.save(file)
    return file.getvalue()


TABLES = [b'id,family,description\na,F,"d, e"\nb,G,\n', b"a\tF\nb\tF\n", b"id family\na F G\n"]


@st.composite
def damaged(draw, samples):
    """Bytes from nowhere rarely get past the recogniser, so real files are cut and spliced."""
    content = samples[draw(st.integers(0, len(samples) - 1))]
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 0, 1, 3, 12, 10_000]))
        insert = draw(st.sampled_from(PIECES) | st.binary(max_size=3))
        content = content[:start] + insert + content[end:]
    return content


def check(record):
    assert record.name.split() == [record.name]
    assert re.fullmatch(r"([A-Z*]*[A-Z])?", record.residues)
    assert record.aligned is None or record.aligned.replace("-", "") == record.residues


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arbitrary")
    (folder / "good.fa").write_bytes(FASTA)
    return folder


@pytest.mark.parametrize("content", SEQUENCE_FILES, ids=range(len(SEQUENCE_FILES)))
def test_the_samples_read_before_they_are_damaged(content):
    assert all(record.residues for record in read_sequences(content))
    assert list(read_sequences(content))


@seeded
@given(st.binary() | damaged(SEQUENCE_FILES))
def test_sequence_files(content):
    try:
        records = list(read_sequences(content))
    except InputError:
        return
    for record in records:
        check(record)


def check_training_sets(files, labels):
    try:
        sets = read_training_sets(files, labels)
    except InputError:
        return
    assert sets
    for found in sets:
        assert found.name
        assert len({None if r.aligned is None else len(r.aligned) for r in found.records}) == 1
        for record in found.records:
            check(record)


@seeded
@given(content=damaged(SEQUENCE_FILES))
def test_families(folder, content):
    (folder / "family").write_bytes(content)
    check_training_sets([folder / "family"], None)


@seeded
@given(content=st.binary() | damaged([*TABLES, workbook()]))
def test_label_tables(folder, content):
    (folder / "table").write_bytes(content)
    check_training_sets([folder / "good.fa"], folder / "table")


def plain_fasta(text):
    """The slow twin of the FASTA reader."""
    records = []
    for line in map(str.strip, text.splitlines()):
        if line.startswith(">"):
            records.append([line[1:].split()[0], ""])
        elif not line.startswith((";", "#")):
            records[-1][1] += "".join(c.upper() for c in line if c.isalpha() or c == "*")
    return [(name, residues.rstrip("*")) for name, residues in records]


LINES = st.one_of(
    st.text("ab|> é;", max_size=30).map(">x{}".format),
    st.text("MKvl*- 1", max_size=40).map("A{}".format),
    st.text("MKvl*-. 1", max_size=40).map("A-{}".format),  # Beside a gap, a dot is no stop.
    st.sampled_from(["", " ", "; a > b", "#>c", " >indented"]),
)


@seeded
@given(st.lists(LINES, max_size=12), st.sampled_from(["\n", "\r\n", "\r"]), st.integers(1, 300))
def test_fasta_equals_its_slow_twin_wherever_it_is_cut(lines, end, chunk):
    text = end.join([">first", *lines])
    with mock.patch.object(source, "CHUNK", chunk):
        records = list(read_sequences(text.encode()))
    assert [(record.name, record.residues) for record in records] == plain_fasta(text)
