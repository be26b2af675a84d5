"""This module turns a file's bytes into text, whatever its compression, encoding and line ends.

Every reader takes a `Source`, which streams a path, standard input, bytes or an open file.
Compression and encoding are recognised from the content, never from the file's name.
"""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any, AnyStr, Self

from blocksdb.core.errors import InputError, warn

from .compression import MARK_LENGTH, compression_of, unpack
from .limits import DEFAULT_LIMITS, Limits

FilePath = str | os.PathLike[str]

CHUNK = 1 << 16
"""A file is read this many bytes at a time."""

_MOST_LAYERS = 3  # A download of a compressed file is sometimes compressed again.
_BINARY_MARKS = (
    (0, b"PK\x03\x04", "a zip archive or an Office document; unpack it, or save it as text"),
    (0, b"\xd0\xcf\x11\xe0", "an old Excel or Word file; save it as text"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"SQLite format 3", "a SQLite database"),
    (257, b"ustar\0", "a tar archive; unpack it"),
    (257, b"ustar  \0", "a tar archive; unpack it"),
)
_CONTROL = re.compile("[\x02-\x08\x0e-\x19]")  # ^A is allowed: it joins NCBI's headers.
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[mK]")  # Coloured output of grep has these codes.
_UNFINISHED_COLOUR = re.compile(r"\x1b(?:\[[\d;]{0,20})?\Z")
_HTML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|!--|html|head|body)", re.I)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not UTF-8 as Windows-1252, which has all the letters of Latin-1."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("blocksdb.western", _as_windows_1252)


class ReadProgress:
    """ReadProgress counts the bytes read from some files. Making one checks that they all exist.

    Attributes:
        total: The size of the files in bytes, as stored, or None if one of them is a pipe.
        done: The bytes that have been read so far, before any decompression.
    """

    def __init__(self, paths: Iterable[FilePath]) -> None:
        sizes = [_size(path) for path in paths]
        self.total = None if None in sizes else sum(size or 0 for size in sizes)
        self.done = 0

    @property
    def share(self) -> float | None:
        """The share that has been read is from 0 to 1, or None if the size is unknown."""
        if self.total is None:
            return None
        return min(self.done / self.total, 1.0) if self.total else 1.0


def _size(path: FilePath) -> int | None:
    if path == "-":
        return None
    try:
        status = Path(path).stat()
    except (OSError, ValueError) as error:
        raise unreadable(os.fspath(path), error) from None
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def unreadable(name: str, error: Exception) -> InputError:
    """Make the error for a file that cannot be read, recognising the common mistakes."""
    if isinstance(error, UnicodeDecodeError):
        return InputError(f"{name}: not {error.encoding} text; open the file in binary mode")
    if "\n" in name or re.fullmatch("[A-Z*-]{30,}", name):
        return InputError(
            f"{name[:30]!r}... is no file name; save it in a file, "
            "or from Python pass (identifier, sequence) pairs"
        )
    if isinstance(error, IsADirectoryError):
        return InputError(f"{name}: this is a folder; name the files in it")
    return InputError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}")


@dataclass(frozen=True)
class Source:
    """A Source is one input, which can be read once as bytes, text or lines."""

    origin: Path | IO[Any]
    name: str
    """Messages call the input by this name."""
    limits: Limits = DEFAULT_LIMITS
    progress: ReadProgress | None = None

    @classmethod
    def of(
        cls,
        origin: FilePath | bytes | IO[Any],
        limits: Limits = DEFAULT_LIMITS,
        progress: ReadProgress | None = None,
    ) -> Self:
        """Make a source from a path, `-` for standard input, a file's content or an open file.

        An open file is left open.
        """
        if isinstance(origin, bytes):
            return cls(io.BytesIO(origin), "input", limits, progress)
        if origin == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            return cls(getattr(sys.stdin, "buffer", sys.stdin), "standard input", limits, progress)
        if isinstance(origin, str | os.PathLike):
            return cls(Path(origin), os.fspath(origin), limits, progress)
        name = getattr(origin, "name", None)
        return cls(origin, name if name and isinstance(name, str) else "input", limits, progress)

    def place(self, line: int) -> str:
        """Name a line of this input, for the start of a message."""
        return f"{self.name}, line {line}"

    def content(self) -> Iterator[bytes]:
        """Stream the decompressed bytes in chunks."""
        chunks = self._stored_chunks()
        for _ in range(_MOST_LAYERS):
            head, chunks = peek(chunks, MARK_LENGTH, b"")
            compression = compression_of(head)
            if not compression:
                break
            chunks = self._unpacked(chunks, compression)
        return chunks

    def text(self, content: Iterator[bytes] | None = None, markup: bool = False) -> Iterator[str]:
        r"""Stream the text in chunks, with `\n` for every line end and no byte-order marks.

        A caller that has already peeked at the bytes passes them as `content`. Binary files and web
        pages are refused, the latter unless `markup` is set, and a terminal's colour codes are
        removed.
        """
        head, content = peek(content or self.content(), MARK_LENGTH, b"")
        for offset, mark, kind in _BINARY_MARKS:
            if head.startswith(mark, offset):
                raise InputError(f"{self.name}: a binary file: {kind}")
        first, held = True, ""
        for text in self._decoded(content, _encoding(head)):
            # Joined files have byte-order marks inside, and DOS ends a file with ^Z.
            text, held = (held + text).replace("\ufeff", "").replace("\x1a", ""), ""
            if "\x1b" in text:
                if unfinished := _UNFINISHED_COLOUR.search(text):
                    text, held = text[: unfinished.start()], unfinished[0]
                text = _COLOUR.sub("", text)
            if first and not markup and _HTML.match(text):
                raise InputError(
                    f"{self.name}: an HTML page, not data; download the file itself again"
                )
            if text:
                first = False
                yield text

    def lines(self, text: Iterable[str]) -> Iterator[tuple[int, str]]:
        """Yield each line's number, counted from 1, and its text without the line end."""
        number, unfinished, size = 1, list[str](), 0
        for chunk in text:
            *lines, rest = chunk.split("\n")
            if lines:
                lines[0] = "".join((*unfinished, lines[0]))
                unfinished, size = [], 0
            for line in lines:
                self.check_line(len(line), number)
                yield number, line
                number += 1
            unfinished.append(rest)
            size += len(rest)
            self.check_line(size, number)
        if size:
            yield number, "".join(unfinished)

    def check_line(self, length: int, line: int) -> None:
        """Raise `InputError` if a line of this length is past the limit."""
        if length > self.limits.line_length:
            raise self.limits.refusal("line_length", self.place(line))

    def check_loaded(self, size: int) -> None:
        """Raise `InputError` if this many characters are too many to hold in memory."""
        if size > self.limits.loaded_size:
            raise self.limits.refusal("loaded_size", self.name)

    def _decoded(self, content: Iterator[bytes], encoding: str) -> Iterator[str]:
        letters = codecs.getincrementaldecoder(encoding)()
        decoder = io.IncrementalNewlineDecoder(letters, translate=True)
        for number, chunk in enumerate(chain(content, [b""])):
            turned_western = False
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeError:
                if encoding != "utf-8":
                    raise InputError(
                        f"{self.name}: a binary file, or {encoding.upper()} text that is truncated"
                    ) from None
                letters.errors, turned_western = "blocksdb.western", True
                text = decoder.decode(chunk, final=not chunk)
            if "\0" in text or (not number and len(_CONTROL.findall(text, 0, 1000)) > 2):
                raise InputError(
                    f"{self.name}: a binary or damaged file: it has NUL or other control bytes"
                )
            if turned_western:
                warn(
                    f"{self.name}: not UTF-8, so read as Latin-1 (Windows-1252); "
                    "if names come out wrong, save it as UTF-8"
                )
            yield text

    def _stored_chunks(self) -> Iterator[bytes]:
        try:
            with ExitStack() as stack:
                file = self.origin
                if isinstance(file, Path):
                    file = stack.enter_context(file.open("rb"))
                # read1 hands over what a pipe has now, so that results keep pace with the input.
                read = getattr(file, "read1", file.read)
                while chunk := read(CHUNK):
                    if isinstance(chunk, str):
                        chunk = chunk.encode("utf-8", "surrogateescape")
                    if self.progress:
                        self.progress.done += len(chunk)
                    yield chunk
        except (OSError, ValueError, EOFError) as error:
            raise unreadable(self.name, error) from None

    def _unpacked(self, packed: Iterator[bytes], compression: str) -> Iterator[bytes]:
        size = 0
        try:
            for chunk in unpack(packed, compression, CHUNK):
                size += len(chunk)
                if size > self.limits.decompressed_size:
                    raise self.limits.refusal("decompressed_size", self.name)
                yield chunk
        except InputError:
            raise
        except Exception as error:  # Each decompressor has exceptions of its own.
            raise InputError(
                f"{self.name}: this compressed file is truncated or damaged ({error}); "
                "copy or download it again"
            ) from None


def peek(chunks: Iterator[AnyStr], size: int, empty: AnyStr) -> tuple[AnyStr, Iterator[AnyStr]]:
    """Return the start of a stream, and an iterator over the whole stream.

    The start is at least `size` long, unless the stream is shorter. `empty` is an empty str or
    bytes, to match the chunks.
    """
    head = empty
    while len(head) < size and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head, chain([head] if head else [], chunks)


def _encoding(head: bytes) -> str:
    """Tell the encoding by its byte-order mark, or by the zero bytes that ASCII has in UTF-16."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    for encoding, zeros, letters in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros:MARK_LENGTH:2].count(0) >= 3 and 0 not in head[letters:MARK_LENGTH:2]:
            return encoding
    return "utf-8"
