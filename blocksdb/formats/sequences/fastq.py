"""FASTQ. Qualities are checked for their length and dropped."""

import io
from collections.abc import Iterable, Iterator
from typing import Any, cast

from Bio.SeqIO.QualityIO import FastqGeneralIterator

from blocksdb.core.sequence import Record
from blocksdb.formats.files.biopython import malformed
from blocksdb.formats.files.source import Source

from .fasta import split_header
from .residues import clean_record


def read_fastq(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    handle = _Handle(source, lines)
    try:
        for count, (title, text, _) in enumerate(FastqGeneralIterator(cast(Any, handle)), 1):
            name, description = split_header(title, count)
            handle.record_size = 0
            yield clean_record(name, text, description, source.name, source.limits)
    except ValueError as error:
        raise malformed(source.place(handle.number), "FASTQ", error) from None


class _Handle(io.TextIOBase):
    """Numbered lines as the text file that the parser wants."""

    def __init__(self, source: Source, lines: Iterable[tuple[int, str]]) -> None:
        self._source = source
        self._lines = iter(lines)
        self.number = 0
        self.record_size = 0

    def read(self, size: int | None = -1) -> str:
        """The parser reads nothing but lines, apart from an empty read to tell text from bytes."""
        return ""

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        if (numbered := next(self._lines, None)) is None:
            return ""
        self.number, line = numbered
        self.record_size += len(line)
        self._source.check_loaded(self.record_size)
        return f"{line}\n"
