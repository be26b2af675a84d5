"""Input past a limit is refused early, with a message that says how to raise the limit."""

import io
import lzma

import pytest

from blocksdb.core.errors import InputError, option
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..sequence_samples import UNIPROT, read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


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
def test_limits_are_exact_and_name_their_option(content, limit, size):
    assert read(content, **{limit: size})
    name, remedy = limit.replace("_", "-"), option(f"limits.{limit}")
    with pytest.raises(InputError, match=f"{name} limit of {size - 1}.*{remedy}"):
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
