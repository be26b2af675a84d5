"""This module reads FASTA, and a bare sequence without a header.

`sequence_input` calls it for most queries, so it is a hot path. The text is therefore cut by
record, and is read line by line only where a record has comments or mistakes.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from blocksdb.core.errors import InputError, warn
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import Source

from .residues import (
    record_of_symbols,
    stray_character,
    symbols,
    symbols_as_written,
    without_frameshifts,
)

COMMENT_MARKS = (";", "#", "!", "//")
_HEADER = re.compile(r"^[^\S\n]*>", re.M)
_NAME_OR_COLUMN = re.compile(r"(?<![A-Za-z])[A-Za-z]{1,9}\d|[A-Za-z]\t+[A-Za-z]")
_MARKED_RESIDUES = re.compile(r"[!#/](?:[^\s\d]+|\S{9}(?: \S{10})+(?: \S{1,9})?)")
_DECIMALS = re.compile(r"(?m)^[\d \t-]*\d\.\d[\d \t.eE-]*$")
_LONGEST_WORD = 20
_ROWS_OF_AN_ALIGNMENT = 100
"""So many rows of one length show that a file is an alignment."""
_PROSE = re.compile(r"(?m)^ *(?=[A-Z]?[a-z])(?=.*[A-Z])[A-Za-z]+(?: +[A-Za-z\d.-]+)+ *$")
# HH-suite stores structure and accessibility as records with these names.
_ANNOTATIONS = frozenset(["ss_pred", "ss_conf", "ss_dssp", "sa_dssp", "aa_dssp", "aa_pred"])
_Made = TypeVar("_Made")


class WrittenRow(NamedTuple):
    """A WrittenRow is a record whose text still has its lower case and its kinds of gap."""

    name: str
    text: str
    description: str


def has_header(text: str) -> bool:
    """Tell whether any line of the text is a FASTA header."""
    return _HEADER.search(text) is not None


def is_bare_sequence(text: str) -> bool:
    """Tell whether text without a header is a sequence, rather than prose or a table."""
    lines = [line for _, line in _uncommented(text)]
    lines = [without_frameshifts(line) if line.isupper() else line for line in lines]
    if lines and not any(map(symbols, lines)):
        return False
    for line in lines:
        if symbols(line) is None or _NAME_OR_COLUMN.search(line):
            return False
        first, *others = [word for word in line.split() if not word.isdigit()] or [""]
        is_sentence = bool(others) and len(first) < 10 and not line.islower()
        if not line.isupper() and (is_sentence or not _is_in_even_groups(line)):
            return False
    return True


def _is_in_even_groups(line: str) -> bool:
    *groups, last = [len(word) for word in line.split() if not word.isdigit()] or [0]
    return len(set(groups)) <= 1 and all(last <= size for size in groups)


def split_header(header: str, number: int) -> tuple[str, str]:
    """Split a header into identifier and description. An empty one is named by its `number`."""
    words = header.replace("\xa0", " ").split(None, 1) or [f"unnamed_{number}"]
    return words[0], words[1].rstrip() if len(words) > 1 else ""


def read_fasta(source: Source, text: Iterable[str], bare_name: str | None) -> Iterator[Record]:
    """Stream the records of FASTA text.

    Text before the first header becomes a record called `bare_name`. If that is None, the text is
    skipped with a warning.
    """
    return _FastaParser(source, bare_name, symbols, record_of_symbols).parse(text)


def read_written_rows(source: Source, text: Iterable[str]) -> Iterator[WrittenRow]:
    """Stream the records of FASTA text as they are written, for `a3m` to judge."""
    return _FastaParser(source, None, symbols_as_written, WrittenRow).parse(text)


def _uncommented(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are neither blank nor comments, numbered from 0."""
    for number, line in enumerate(text.split("\n")):
        if (line := line.strip()) and not line.startswith(COMMENT_MARKS):
            yield number, line


def _parts(source: Source, text: Iterable[str]) -> Iterator[str]:
    """Cut the text at line ends, or inside a long line of sequence, but never inside a header."""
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
        # More than two chunks wait only if the line is already known to be no plain sequence.
        if len(unfinished) <= 2 and symbols(part := "".join(unfinished)) is not None:
            yield part
            unfinished, size = [], 0
        source.check_line(size, line)
    yield "".join(unfinished)


class _FastaParser(Generic[_Made]):
    """A _FastaParser holds the record that is being read, and the position in the file."""

    def __init__(
        self,
        source: Source,
        bare_name: str | None,
        clean: Callable[[str], str | None],
        make: Callable[[str, str, str], _Made],
    ) -> None:
        self.source = source
        self.clean = clean
        self.make = make
        self.line = 1
        self.count = 0
        self.name = bare_name
        self.description = ""
        self.pieces: list[str] = []
        self.length = 0
        self.has_text = False
        self.is_commented_out = False
        self.lengths: set[int] = set()
        self.dotted_line = 0
        self.has_dots = self.has_gaps = False
        self.held: list[tuple[str, str, str, bool]] = []
        """These records wait until it is clear whether the dots that some have are stops."""
        self.doubts: set[str] = set()

    def parse(self, text: Iterable[str]) -> Iterator[_Made]:
        """Yield all the records of the text."""
        for part in _parts(self.source, text):
            yield from self.feed(part)
        yield from self.finish()
        yield from self._released()
        if self.dotted_line and self.has_gaps and len(self.lengths) > 1:
            warn(
                f"{self.source.place(self.dotted_line)}: `.` is read as a gap, which has no "
                "position, but this is no alignment; if it marks a stop, write `*`"
            )

    def feed(self, part: str) -> Iterator[_Made]:
        """Yield the records that end in this part. Whole ones without comments take a short cut."""
        first, *entries = part.split("\n>")
        if not entries:
            yield from self._feed_any(first)
            return
        yield from self._feed_any(f"{first}\n")
        limits = self.source.limits
        short = min(limits.line_length, limits.record_length)
        for entry in entries[:-1]:
            header, _, text = entry.partition("\n")
            if (
                len(entry) < short
                and " " not in text
                and "." not in text
                and not (self.held or self.has_dots)
                and (row := self.clean(text))
            ):
                if self.name is not None:
                    yield from self.finish()
                self.count += 1
                self.line += text.count("\n") + 2
                name, description = split_header(header, self.count)
                if name not in _ANNOTATIONS:
                    self.lengths.add(len(row))
                    self.has_gaps |= "-" in row
                    yield self.make(name, row, description)
            else:
                yield from self._feed_any(f">{entry}\n")
        yield from self._feed_any(f">{entries[-1]}")

    def _feed_any(self, part: str) -> Iterator[_Made]:
        # A `>` starts a header anywhere but in a header or a comment: it may be indented,
        # or follow a sequence where files without a final newline were joined.
        start = searched = 0
        while (mark := part.find(">", searched)) >= 0:
            searched = part.find("\n", mark) + 1 or len(part)
            if mark and part[mark - 1] != "\n":
                before = part[part.rfind("\n", 0, mark) + 1 : mark].strip()
                if before.startswith(COMMENT_MARKS) or (before and not self._is_residues(before)):
                    continue
            self._add(part[start:mark])
            yield from self.finish()
            self._begin(part[mark + 1 : searched].rstrip("\n"))
            start = searched
        self._add(part[start:])

    def finish(self) -> Iterator[_Made]:
        """Yield the record that is being read, if there is one, and close it."""
        if self.name is None or self.name in _ANNOTATIONS or not (self.count or self.length):
            self.name, self.pieces = None, []
            return
        if self.has_text and not self.length:
            raise InputError(
                f"{self.source.name}, record {self.name}: numbers but no residues; "
                "is this a file of quality scores?"
            )
        row, self.pieces = "".join(self.pieces), []
        name, self.name = self.name, None
        self.lengths.add(len(row))
        self.held.append((name, row, self.description, self.has_dots))
        is_doubtful = (
            len(self.lengths) == 1 and not self.has_gaps and any(one[3] for one in self.held)
        )
        if not is_doubtful or len(self.held) >= _ROWS_OF_AN_ALIGNMENT:
            yield from self._released()
        self.has_dots = False

    def _released(self) -> Iterator[_Made]:
        """Yield the records that wait. Their dots are stops, as gffread writes them, or else gaps.

        They are stops if nothing else is a gap, and the rows are no alignment: there is only one,
        or they differ in length, or all end in a dot.
        """
        held, self.held = self.held, []
        are_stops = not self.has_gaps and (
            len(self.lengths) > 1 or self.count <= 1 or all(one[1][-1:] in ".-" for one in held)
        )
        for name, row, description, has_dots in held:
            if has_dots and are_stops and re.search("[-.]", row.rstrip("-.")):
                self._doubt(self.dotted_line, "`.` is read as a stop, since this is no alignment")
            self.has_gaps |= has_dots and not are_stops
            yield self.make(
                name, re.sub("[-.]", "*", row) if has_dots and are_stops else row, description
            )

    def _is_residues(self, text: str) -> bool:
        return self.name is not None and symbols(text) is not None and not text.endswith("-")

    def _begin(self, header: str) -> None:
        self.source.check_line(len(header) + 1, self.line)
        self.count += 1
        self.line += 1
        self.name, self.description = split_header(header, self.count)
        self.length, self.has_text, self.is_commented_out = 0, False, False

    def _add(self, text: str) -> None:
        if self.name is None:
            self._skip(text)
        else:
            if piece := self.clean(text):
                self.is_commented_out = False
                self._note_doubts(text, self.line)
            else:
                piece = "".join(self._line_by_line(text))
            self.pieces += [piece] if piece else []
            self.length += len(piece)
            if self.length > self.source.limits.record_length:
                place = f"{self.source.name}, record {self.name}"
                raise self.source.limits.refusal("record_length", place)
        self.line += text.count("\n")

    def _line_by_line(self, text: str) -> Iterator[str]:
        for number, line in enumerate(map(str.strip, text.split("\n")), self.line):
            if not line or (line.startswith(COMMENT_MARKS) and self._is_comment(line, number)):
                continue
            self.is_commented_out = False
            self._note_doubts(line, number)
            unmarked = without_frameshifts(line)
            piece = self.clean(unmarked)
            if piece is None:
                raise stray_character(unmarked, self.source.place(number))
            if unmarked != line:
                self._doubt(number, "marks of frameshifts (! # $ / \\) are read as X")
            self.has_text |= any(map(str.isdigit, line))
            yield piece

    def _is_comment(self, line: str, number: int) -> bool:
        """Tell a comment from a line of residues that starts with the mark of a frameshift."""
        self.is_commented_out |= line.lstrip(";#!/ ").startswith(">")
        if (
            self.is_commented_out
            or not _MARKED_RESIDUES.fullmatch(line)
            or not re.search("[A-Za-z]|^!+-", line)
            or symbols(without_frameshifts(line)) is None
        ):
            return True
        is_word = line != line.upper() and len(line) <= _LONGEST_WORD
        if is_word:
            self._doubt(number, "read as a comment; if these are residues, write them in capitals")
        return is_word

    def _note_doubts(self, text: str, line: int) -> None:
        """Look for what is read as residues or gaps, but may be meant otherwise."""
        if "." in text and (numbers := _DECIMALS.search(text)):
            place = self.source.place(line + text.count("\n", 0, numbers.start()))
            raise InputError(f"{place}: numbers but no residues; is this a file of matrices?")
        self.has_dots |= "." in text
        self.has_gaps |= (
            "-" in text
            or "~" in text
            or "..." in text
            or ("." in text and bool(re.search("[a-z]", text)))
        )
        may_stop = "." in text and not self.dotted_line and "-" not in text and text.isupper()
        if may_stop and (stop := re.search(r"\.(?<!\.\.)\s*[A-Z]", text)):
            self.dotted_line = line + text.count("\n", 0, stop.start())
        if " " in text and not text.isupper() and not text.islower():
            words = _PROSE.search(text)
            if words and not _is_in_even_groups(words[0]):
                self._doubt(
                    line + text.count("\n", 0, words.start()),
                    "these words are read as residues; if they are a note, start it with `;`",
                )

    def _doubt(self, line: int, message: str) -> None:
        """Warn of a kind of doubt at the first line that raises it."""
        if message not in self.doubts:
            self.doubts.add(message)
            warn(f"{self.source.place(line)}: {message}")

    def _skip(self, text: str) -> None:
        if not self.has_text and (first := next(_uncommented(text), None)):
            self.has_text = True
            warn(
                f"{self.source.place(self.line + first[0])}: skipped the text before the first "
                f"header, starting {first[1][:30]!r}"
            )
