"""This module recognises compressed bytes and unpacks them, for `source`.

A file may be several streams, one after another. All of them are read, and damage in any is an
error, so that a part of a file never passes for the whole.
"""

import io
import re
from collections.abc import Iterator
from typing import Any

MARK_LENGTH = 16
"""This many bytes at a file's start are enough to recognise its compression."""

_MARKS = {
    "gz": [b"\x1f\x8b"],
    "bz2": [b"BZh%d%s" % (n, block) for n in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P")],
    "xz": [b"\xfd7zXZ\0"],
    "zst": [b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))],
}
_LARGEST_BGZF_BLOCK = 1 << 16
_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.S)
_PZSTD_HEADER = b"\x50\x2a\x4d\x18\x04\0\0\0"  # Four bytes follow, with the next frame's size.


def compression_of(head: bytes) -> str | None:
    """Name the compression of a file that starts with these bytes, even if it ends in its mark."""
    if re.fullmatch(rb"[Q-Z]\*?", head):  # A residue alone starts a rare kind of zstd frame too.
        return None
    for compression, marks in _MARKS.items():
        if any(head.startswith(mark) or (head and mark.startswith(head)) for mark in marks):
            return compression
    return None


def unpack(packed: Iterator[bytes], compression: str, size: int) -> Iterator[bytes]:
    """Yield the content in chunks of at most `size` bytes.

    Damage raises whichever exception the decompressor has for it.
    """
    if compression in ("bz2", "xz"):
        yield from _stream_by_stream(packed, compression, size)
        return
    from xopen import xopen

    stored = ChunkFile(packed)
    with xopen(io.BufferedReader(stored), "rb", threads=0, format=compression) as file:
        while chunk := file.read(size):
            yield chunk
    _check_end(bytes(stored.tail), compression)


def _stream_by_stream(packed: Iterator[bytes], compression: str, size: int) -> Iterator[bytes]:
    """Unpack bzip2 or xz, whose file classes take a damaged later stream for the file's end."""
    import bz2
    import lzma

    data = b""
    while True:
        while not (data := data.lstrip(b"\0")):  # Zero bytes may pad a stream.
            if not (data := next(packed, b"")):
                return
        stream = (
            lzma.LZMADecompressor(lzma.FORMAT_XZ) if compression == "xz" else bz2.BZ2Decompressor()
        )
        while not stream.eof:
            if stream.needs_input and not (data := data or next(packed, b"")):
                raise EOFError("it ends inside a stream")
            if chunk := stream.decompress(data, size):
                yield chunk
            data = b""
        data = stream.unused_data


def _check_end(tail: bytes, compression: str) -> None:
    """Raise `EOFError` if a file ends between two streams where its writer never stops."""
    if compression == "zst":
        if tail[-12:-4] == _PZSTD_HEADER:
            raise EOFError("its last frame is announced but missing")
        return
    if len(tail) < len(_MARKS["gz"][0]):
        raise EOFError("it ends inside a stream")
    for header in _BGZF_HEADER.finditer(tail):
        is_last = header.start() + int.from_bytes(header[1], "little") + 1 == len(tail)
        if is_last and any(tail[-4:]):  # These bytes give the size of the block's content.
            raise EOFError("it lacks the empty block with which bgzip ends a file")


class ChunkFile(io.RawIOBase):
    """A ChunkFile presents chunks of bytes as a file, for a library that reads one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")
        self.tail = bytearray()

    def readable(self) -> bool:
        """Say that it can be read."""
        return True

    def readinto(self, buffer: Any) -> int:
        """Fill the buffer from the next chunk, and return the number of bytes."""
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        self.tail += rest[:size]
        del self.tail[:-_LARGEST_BGZF_BLOCK]
        return size
