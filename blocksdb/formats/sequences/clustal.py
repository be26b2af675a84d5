"""This module reads Clustal files, as Clustal, MUSCLE, MAFFT, T-Coffee and others write them.

`sequence_input` calls it. Biopython's parser is not used, because it knows the titles of few
aligners, wants exact columns and names no line in its errors.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import Source

from .residues import clean_record


class _ClustalRow(NamedTuple):
    line: int
    name: str
    text: str


def read_clustal(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[list[Record]]:
    """Yield the records of each alignment. A repeat of the title line starts another alignment."""
    title, groups = "", list[list[_ClustalRow]]()
    start = size = 0
    for number, line in lines:
        words = line.split()
        source.check_loaded(size := size + len(line))
        if not title or line == title:
            if title:
                yield _alignment(source, start, groups)
            title, groups, start, size = line, [[]], number, 0
        elif not line.strip(" \t*:.+"):  # The line is blank, or marks the conserved columns.
            groups += [[]] if groups[-1] else []
        elif len(words) == 2 or (len(words) == 3 and words[2].isdigit()):
            groups[-1].append(_ClustalRow(number, words[0], words[1]))
        else:
            raise _malformed(source, number, "expected a name and a sequence")
    yield _alignment(source, start, groups)


def _alignment(source: Source, start: int, groups: list[list[_ClustalRow]]) -> list[Record]:
    """Join the groups of rows, each of which continues every sequence, into whole records."""
    groups = [group for group in groups if group]
    if not groups:
        raise _malformed(source, start, "no rows follow this title")
    names = [row.name for row in groups[0]]
    for group in groups:
        for row in group:
            if len(row.text) != len(group[0].text):
                raise _malformed(source, row.line, "this row differs in length from those above")
        if [row.name for row in group] != names:
            raise _malformed(source, group[0].line, "this block has other rows than the first")
    return [
        clean_record(name, "".join(row.text for row in rows), "", source.name, source.limits, True)
        for name, *rows in zip(names, *groups, strict=True)
    ]


def _malformed(source: Source, line: int, cause: str) -> InputError:
    return InputError(f"{source.place(line)}: malformed or truncated Clustal: {cause}")
