"""FASTA, and a bare sequence without a header. A hot path: text is cut by record, not by line."""

import re
from collections.abc import Iterable, Iterator

from blocksdb.core.errors import InputError, warn
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import Source

from .residues import record_of_symbols, stray_character, symbols

COMMENT_MARKS = (";", "#", "!", "//")
_HEADER = re.compile(r"^[^\S\n]*>", re.M)
_NAME_OR_COLUMN = re.compile(r"(?<![A-Za-z])[A-Za-z]{1,9}\d|[A-Za-z]\t+[A-Za-z]")


def has_header(text: str) -> bool:
    return _HEADER.search(text) is not None


def is_bare_sequence(text: str) -> bool:
    """Whether text without a header is a sequence, rather than prose or a table."""
    lines = [line for _, line in _uncommented(text)]
    if lines and not any(map(symbols, lines)):
        return False
    for line in lines:
        if symbols(line) is None or _NAME_OR_COLUMN.search(line):
            return False
        *blocks, last = [len(word) for word in line.split() if not word.isdigit()] or [0]
        in_even_blocks = len(set(blocks)) <= 1 and all(last <= block for block in blocks)
        is_sentence = bool(blocks) and blocks[0] < 10 and not line.islower()
        if not line.isupper() and (is_sentence or not in_even_blocks):
            return False
    return True


def split_header(header: str, number: int) -> tuple[str, str]:
    """The identifier and the description of a file's record with this number."""
    words = header.replace("\xa0", " ").split(None, 1) or [f"unnamed_{number}"]
    return words[0], words[1].rstrip() if len(words) > 1 else ""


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
        if cut := chunk.rfind("\n") + 1:
            yield "".join((*unfinished, chunk[:cut]))
            unfinished, size = [chunk[cut:]], len(chunk) - cut
            line += chunk.count("\n")
            continue
        unfinished.append(chunk)
        size += len(chunk)
        # More than two parts wait only if the line is already known to be no plain sequence.
        if len(unfinished) <= 2 and symbols(block := "".join(unfinished)) is not None:
            yield block
            unfinished, size = [], 0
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
        """The records that end in this block. Whole ones without comments take a short cut."""
        first, *entries = block.split("\n>")
        if not entries:
            yield from self._feed_any(first)
            return
        yield from self._feed_any(f"{first}\n")
        limits = self.source.limits
        short = min(limits.line_length, limits.record_length)
        for entry in entries[:-1]:
            header, _, text = entry.partition("\n")
            if len(entry) < short and (row := symbols(text)):
                if self.name is not None:
                    yield from self.finish()
                self.count += 1
                self.line += text.count("\n") + 2
                name, description = split_header(header, self.count)
                yield record_of_symbols(name, row, description)
            else:
                yield from self._feed_any(f">{entry}\n")
        yield from self._feed_any(f">{entries[-1]}")

    def _feed_any(self, block: str) -> Iterator[Record]:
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
            self.name = None
            return
        if self.has_text and not self.length:
            raise InputError(
                f"{self.source.name}, record {self.name}: numbers but no residues; "
                "is this a file of quality scores?"
            )
        row, self.pieces = "".join(self.pieces), []
        name, self.name = self.name, None
        yield record_of_symbols(name, row, self.description)

    def _is_residues(self, text: str) -> bool:
        return self.name is not None and symbols(text) is not None and not text.endswith("-")

    def _begin(self, header: str) -> None:
        self.source.check_line(len(header) + 1, self.line)
        self.count += 1
        self.line += 1
        self.name, self.description = split_header(header, self.count)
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
            warn(
                f"{self.source.place(self.line + first[0])}: skipped the text before the first "
                f"header, starting {first[1][:30]!r}"
            )
