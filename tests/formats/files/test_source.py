"""A file is read whatever its compression or encoding, and one that cannot be gets a message."""

import gzip
import io
import os
import random
import sys

import pytest
from xopen import xopen

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.formats.files.source import ReadProgress
from blocksdb.formats.sequences.sequence_input import as_records, read_sequences

from ..sequence_samples import CLEAN, RECORDS, read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


def packed(content, compression):
    file = io.BytesIO()
    with xopen(file, "wb", format=compression, threads=0) as writer:
        writer.write(content)
    return file.getvalue()


@pytest.mark.usefixtures("_any_chunk")
def test_latin_1_is_read_and_the_guess_is_told():
    with pytest.warns(BlocksWarning, match="not UTF-8") as caught:
        assert read(CLEAN.replace("\n", "\r\n").encode("latin-1")) == RECORDS
    assert len(caught) == 1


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
