"""FASTQ is held to the limit on a record's length while it is read."""

import io

import pytest

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..sequence_samples import pairs, read


@pytest.mark.parametrize("before", ["", "@a\nAC\n+\nII\n"])
@pytest.mark.parametrize("line", ["ACGT" * 20, "ACGT" * 20 + "\n"])
def test_reading_stops_at_the_limit(before, line):
    file = io.BytesIO(f"{before}@b\n{line * 50_000}".encode())
    with pytest.raises(InputError, match=r"line \d+: past the record-length limit of 1,000"):
        list(read_sequences(file, Limits(record_length=1000)))
    assert file.tell() < 500_000


def test_titles_and_qualities_do_not_count():
    text = "@a long title\nAC\nGT\n+a long title\n@III\n@b long title\nTTTT\n+\n+III\n"
    assert pairs(read(text, record_length=4)) == [("a", "ACGT"), ("b", "TTTT")]
