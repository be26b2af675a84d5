"""FASTA, and a bare sequence without a header. A hot path: text is cut by record, not by line."""

import re
import warnings
from collections.abc import Iterable, Iterator

from ..core.errors import BlocksWarning, InputError
from ..core.sequence import Record
from .residues import record_of_symbols, stray_character, symbols
from .source import Source

COMMENT_MARKS = (";", "#", "!", "//")
_HEADER = re.compile(r"^[^\S\n]*>", re.M)


def has_header(text: str) -> bool:
    return _HEADER.search(text) is not None


def is_bare_sequence(text: str) -> bool:
    """Whether text without a header is a sequence, rather than prose or a table."""
    lines = [line for _, line in _uncommented(text)]
    if lines and not any(map(symbols, lines)):
        return False
    for line in lines:
        if symbols(line) is None or re.search(r"[A-Za-z]\d+[\sA-Za-z]|[A-Za-z]\t+[A-Za-z]", line):
            return False
        *blocks, last = [len(word) for word in line.split() if not word.isdigit()] or [0]
        in_even_blocks = len(set(blocks)) <= 1 and all(last <= block for block in blocks)
        if not (line.isupper() or (in_even_blocks and (line.islower() or not blocks or last > 9))):
            return False
    return True


def read_fasta(source: Source, text: Iterable[str], bare_name: str | None) -> Iterator[Record]:
    """Text before the first header is a record called `bare_name`, or skipped if that is None."""
    reader = _Reader(source, bare_name)
    for block in _blocks(source, text):
        yield from reader.feed(block)
    yield from reader.finish()


def _uncommented(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments, numbered from 0."""
    for number, line in enumerate(text.split("\n")):
        if (line := line.strip()) and not line.startswith(COMMENT_MARKS):
            yield number, line


def _blocks(source: Source, text: Iterable[str]) -> Iterator[str]:
    """The text cut at line ends, or inside a long line of sequence, never inside a header."""
    unfinished: list[str] = []
    size, line = 0, 1
    for chunk in text:
        cut = chunk.rfind("\n") + 1
        if not cut and len(unfinished) <= 1:
            chunk, unfinished, size = "".join((*unfinished, chunk)), [], 0
            if symbols(chunk) is not None:
                cut = len(chunk)
        if cut:
            yield "".join((*unfinished, chunk[:cut]))
            unfinished, size = [], 0
            line += chunk.count("\n")
        elif not unfinished:
            unfinished.append("")  # Two parts: this line is known to be no plain sequence.
        unfinished.append(chunk[cut:])
        size += len(chunk) - cut
        if len(unfinished) > 1:
            source.check_line(size, line)
    yield "".join(unfinished)


class _Reader:
    """The record that is being read, and where in the file the reading is."""

    def __init__(self, source: Source, bare_name: str | None) -> None:
        self.source = source
        self.line = 1
        self.count = 0
        self.name = bare_name
        self.description = ""
        self.pieces: list[str] = []
        self.length = 0
        self.has_text = False

    def feed(self, block: str) -> Iterator[Record]:
        # A `>` starts a header anywhere but in a header or a comment: it may be indented,
        # or follow a sequence where files without a final newline were joined.
        start = searched = 0
        while (mark := block.find(">", searched)) >= 0:
            searched = block.find("\n", mark) + 1 or len(block)
            if mark and block[mark - 1] != "\n":
                before = block[block.rfind("\n", 0, mark) + 1 : mark].strip()
                if before.startswith(COMMENT_MARKS) or (before and not self._is_residues(before)):
                    continue
            self._add(block[start:mark])
            yield from self.finish()
            self._begin(block[mark + 1 : searched].rstrip("\n"))
            start = searched
        self._add(block[start:])

    def finish(self) -> Iterator[Record]:
        if self.name is None or not (self.count or self.length):
            return
        if self.has_text and not self.length:
            raise InputError(
                f"{self.source.name}, record {self.name}: numbers but no residues; "
                "is this a file of quality scores?"
            )
        row, self.pieces = "".join(self.pieces), []
        yield record_of_symbols(self.name, row, self.description)

    def _is_residues(self, text: str) -> bool:
        return self.name is not None and symbols(text) is not None and not text.endswith("-")

    def _begin(self, header: str) -> None:
        self.source.check_line(len(header) + 1, self.line)
        self.count += 1
        self.line += 1
        words = header.split(None, 1) or [f"unnamed_{self.count}"]
        self.name, self.description = words[0], words[1].rstrip() if words[1:] else ""
        self.length, self.has_text = 0, False

    def _add(self, text: str) -> None:
        if self.name is None:
            self._skip(text)
        else:
            piece = symbols(text)
            if not piece:
                piece = "".join(self._line_by_line(text))
            self.pieces += [piece] if piece else []
            self.length += len(piece)
            if self.length > self.source.limits.record_length:
                place = f"{self.source.name}, record {self.name}"
                raise self.source.limits.refusal("record_length", place)
        self.line += text.count("\n")

    def _line_by_line(self, text: str) -> Iterator[str]:
        for number, line in _uncommented(text) if not text.isspace() else ():
            piece = symbols(line)
            if piece is None:
                raise stray_character(line, self.source.place(self.line + number))
            self.has_text |= any(map(str.isdigit, line))
            yield piece

    def _skip(self, text: str) -> None:
        if not self.has_text and (first := next(_uncommented(text), None)):
            self.has_text = True
            warnings.warn(
                f"{self.source.place(self.line + first[0])}: skipped the text before the first "
                f"header, starting {first[1][:30]!r}",
                BlocksWarning,
                stacklevel=2,
            )
