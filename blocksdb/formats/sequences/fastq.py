"""This module reads FASTQ with Biopython's parser, for `sequence_input`.

Qualities are checked for their length and then dropped.
"""

import io
from collections.abc import Iterable, Iterator
from itertools import dropwhile
from typing import Any, cast

from Bio.SeqIO.QualityIO import FastqGeneralIterator

from blocksdb.core.sequence import Read, Record
from blocksdb.formats.files.source import CHUNK, Source

from .biopython_errors import malformed
from .fasta import split_header
from .residues import clean_record


def read_fastq(source: Source, text: Iterable[str]) -> Iterator[Record]:
    """Stream the records of FASTQ text, and stop reading as soon as one is past the limit."""
    lines = source.lines(_without_overlong_rows(source, text))
    file = _LineFile(source, dropwhile(lambda line: not line[1].strip(), lines))
    try:
        for count, (title, letters, _) in enumerate(FastqGeneralIterator(cast(Any, file)), 1):
            name, description = split_header(title, count)
            file.start_record()
            yield Read(*clean_record(name, letters, description, source.name, source.limits))
    except ValueError as error:
        raise malformed(source.place(file.number), "FASTQ", error) from None


def _without_overlong_rows(source: Source, text: Iterable[str]) -> Iterator[str]:
    """Pass the text on, unless one line has more letters than a record may, before it ends."""
    line, letters = 1, 0
    for chunk in text:
        line += chunk.count("\n")
        letters = letters + len(chunk) if chunk.isalpha() else 0
        if letters > max(source.limits.record_length, CHUNK):
            raise source.limits.refusal("record_length", source.place(line))
        yield chunk


class _LineFile(io.TextIOBase):
    """A _LineFile presents numbered lines as the text file that the parser expects."""

    def __init__(self, source: Source, lines: Iterable[tuple[int, str]]) -> None:
        self._source = source
        self._lines = iter(lines)
        self.number = 0
        self._size = 0
        self._in_sequence = False

    def start_record(self) -> None:
        """Note that the last line was a title, so that a sequence follows."""
        self._size, self._in_sequence = 0, True

    def read(self, size: int | None = -1) -> str:
        """Return nothing. The parser calls this only to tell text from bytes."""
        return ""

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        if (numbered := next(self._lines, None)) is None:
            return ""
        is_first = not self.number
        self.number, line = numbered
        self._size += len(line.rstrip())
        self._in_sequence &= not line.startswith("+")
        if self._in_sequence and self._size > self._source.limits.record_length:
            raise self._source.limits.refusal("record_length", self._source.place(self.number))
        self._source.check_loaded(self._size)
        if is_first:
            self.start_record()
        return f"{line}\n"
