"""This module reads FASTQ with Biopython's parser, for `sequence_input`.

Qualities are checked for their length and then dropped.
"""

import io
from collections.abc import Iterable, Iterator
from typing import Any, cast

from Bio.SeqIO.QualityIO import FastqGeneralIterator

from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import Source

from .biopython_errors import malformed
from .fasta import split_header
from .residues import clean_record


def read_fastq(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    """Stream the records of a FASTQ file, given its numbered lines."""
    file = _LineFile(source, lines)
    try:
        for count, (title, text, _) in enumerate(FastqGeneralIterator(cast(Any, file)), 1):
            name, description = split_header(title, count)
            file.record_size = 0
            yield clean_record(name, text, description, source.name, source.limits)
    except ValueError as error:
        raise malformed(source.place(file.number), "FASTQ", error) from None


class _LineFile(io.TextIOBase):
    """A _LineFile presents numbered lines as the text file that the parser expects."""

    def __init__(self, source: Source, lines: Iterable[tuple[int, str]]) -> None:
        self._source = source
        self._lines = iter(lines)
        self.number = 0
        self.record_size = 0

    def read(self, size: int | None = -1) -> str:
        """Return nothing. The parser calls this only to tell text from bytes."""
        return ""

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        if (numbered := next(self._lines, None)) is None:
            return ""
        self.number, line = numbered
        self.record_size += len(line)
        self._source.check_loaded(self.record_size)
        return f"{line}\n"
