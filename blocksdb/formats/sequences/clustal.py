"""Clustal, as Clustal, MUSCLE, MAFFT, T-Coffee and other aligners write it.

Biopython's parser knows few aligners' titles, wants exact columns and names no line in its errors.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import Source

from .residues import clean_record


class _Row(NamedTuple):
    line: int
    name: str
    text: str


def read_clustal(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[list[Record]]:
    """Each alignment in the file; joined files repeat the title line."""
    title, blocks = "", list[list[_Row]]()
    start = size = 0
    for number, line in lines:
        words = line.split()
        source.check_loaded(size := size + len(line))
        if not title or line == title:
            if title:
                yield _alignment(source, start, blocks)
            title, blocks, start, size = line, [[]], number, 0
        elif not line.strip(" \t*:.+"):  # Blank, or the marks of conserved columns.
            blocks += [[]] if blocks[-1] else []
        elif len(words) == 2 or (len(words) == 3 and words[2].isdigit()):
            blocks[-1].append(_Row(number, words[0], words[1]))
        else:
            raise _malformed(source, number, "expected a name and a sequence")
    yield _alignment(source, start, blocks)


def _alignment(source: Source, start: int, blocks: list[list[_Row]]) -> list[Record]:
    blocks = [block for block in blocks if block]
    if not blocks:
        raise _malformed(source, start, "no rows follow this title")
    names = [row.name for row in blocks[0]]
    for block in blocks:
        for row in block:
            if len(row.text) != len(block[0].text):
                raise _malformed(source, row.line, "this row differs in length from those above")
        if [row.name for row in block] != names:
            raise _malformed(source, block[0].line, "this block has other rows than the first")
    return [
        clean_record(name, "".join(row.text for row in rows), "", source.name, source.limits, True)
        for name, *rows in zip(names, *blocks, strict=True)
    ]


def _malformed(source: Source, line: int, cause: str) -> InputError:
    return InputError(f"{source.place(line)}: malformed or truncated Clustal: {cause}")
