"""A compressed file that is cut or damaged never passes for a shorter, whole one."""

import bz2
import gzip
import io
import lzma
import random
import struct
from itertools import accumulate

import pytest
from Bio import bgzf

from blocksdb.core.errors import InputError

from ..sequence_samples import read

try:
    from compression import zstd
except ImportError:
    from backports import zstd

pytestmark = pytest.mark.filterwarnings("ignore::blocksdb.core.errors.BlocksWarning")


def zstd_frame(text):
    return zstd.compress(text, options={zstd.CompressionParameter.checksum_flag: 1})


def pzstd_frame(text):
    frame = zstd_frame(text)
    return struct.pack("<3I", 0x184D2A50, 4, len(frame)) + frame


def bgzip_block(text):
    file = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=file)
    writer.write(text)
    writer.flush()
    return file.getvalue()


PACKERS = {
    "gzip": lambda text: gzip.compress(text, mtime=0),
    "bgzip": bgzip_block,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd_frame,
    "pzstd": pzstd_frame,
}


def sample(form, seed, length=40):
    """Return the streams of a file, and its records."""
    letters = random.Random(seed)
    texts = [
        f">s{n}\n{''.join(letters.choices('ACDEFGHIKL', k=length))}\n".encode() for n in range(3)
    ]
    streams = [PACKERS[form](text) for text in (*texts, *[b""] * (form == "bgzip"))]
    return streams, read(b"".join(texts))


def read_or_none(content):
    try:
        return read(content)
    except InputError:
        return None


@pytest.mark.parametrize("form", PACKERS)
class TestSeveralStreams:
    @pytest.mark.usefixtures("_any_chunk")
    def test_all_are_read(self, form):
        streams, records = sample(form, 1)
        assert read(b"".join(streams)) == records
        assert read(PACKERS[form](b"").join(streams)) == records

    def test_every_cut_is_refused(self, form):
        streams, _ = sample(form, 2)
        whole = b"".join(streams)
        # A file that ends with a stream is a whole file, except in bgzip, which marks its end.
        ends = set() if form == "bgzip" else set(accumulate(map(len, streams)))
        passed = [n for n in range(1, len(whole)) if read_or_none(whole[:n]) is not None]
        assert set(passed) <= ends

    def test_damage_to_any_byte_is_refused_or_harmless(self, form):
        streams, records = sample(form, 3)
        whole, chance = b"".join(streams), random.Random(3)
        for place, byte in enumerate(whole):
            for other in (0, byte ^ 1 << chance.randrange(8)):
                damaged = whole[:place] + bytes([other]) + whole[place + 1 :]
                assert read_or_none(damaged) in (None, records), (place, other)

    def test_streams_longer_than_a_chunk(self, form):
        streams, records = sample(form, 4, length=60_000)
        whole, chance = b"".join(streams), random.Random(4)
        assert read(whole) == records
        ends = list(accumulate(map(len, streams)))[:-1]
        near = [end + step for end in (*ends, 1 << 16) for step in (-1, 1, 12)]
        for place in (*near, *chance.sample(range(len(whole)), 4)):
            if place < len(whole):
                assert read_or_none(whole[:place]) is None
                assert read_or_none(whole[:place] + whole[place + 1 :]) in (None, records)

    def test_text_after_the_last_is_refused(self, form):
        with pytest.raises(InputError, match="truncated or damaged"):
            read(b"".join(sample(form, 5)[0]) + b">added\nMKVLE\n")


@pytest.mark.usefixtures("_any_chunk")
@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz"])
@pytest.mark.parametrize("padding", [4, 512])
def test_zero_bytes_may_pad_streams(form, padding):
    streams, records = sample(form, 6)
    assert read(b"".join(stream + bytes(padding) for stream in streams)) == records


def test_bgzip_may_be_joined_with_plain_gzip():
    blocks, records = sample("bgzip", 7)
    plain = gzip.compress(b">z\nMK\n")
    assert read(b"".join(blocks) + plain)[:-1] == records
    with pytest.raises(InputError, match="bgzip"):
        read(plain + blocks[0])
