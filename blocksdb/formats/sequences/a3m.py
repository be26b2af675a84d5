"""This module finds the alignment in an A3M file, as HH-suite, MMseqs2 and ColabFold write it.

A3M is FASTA in which capitals and `-` stand in the alignment's columns, and lower-case letters are
insertions between them. Only a build needs the columns, so only a build calls this module.
"""

import re
import string
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from blocksdb.core.errors import warn
from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import examples
from blocksdb.formats.files.source import Source

from .fasta import WrittenRow
from .residues import record_of_symbols

_WITHOUT_INSERTIONS = str.maketrans("", "", f"{string.ascii_lowercase}.")
_INSERTION = re.compile("[a-z]+")


def aligned_if_a3m(source: Source, rows: Iterator[WrittenRow]) -> Iterator[Record]:
    """Make records of FASTA rows, with their insertions padded if the rows are A3M.

    They are if they have the same number of columns but differ in length. Rows are held back only
    while that may be so, and for most other files the second row settles it.
    """
    held: list[WrittenRow] = []
    columns = size = 0
    for row in rows:
        held.append(row)
        own = len(row.text.translate(_WITHOUT_INSERTIONS))
        columns, size = columns or own, size + len(row.text)
        if not own or own != columns or size > source.limits.loaded_size:
            break
    else:
        if len({len(row.text) for row in held}) > 1 and any(
            _INSERTION.search(r.text) for r in held
        ):
            held = _padded(source, _with_distinct_names(source, held))
    for name, text, description in chain(held, rows):
        yield record_of_symbols(name, text.upper().replace(".", "-"), description)


def _padded(source: Source, rows: list[WrittenRow]) -> list[WrittenRow]:
    """Give each row room for the longest insertion before every column."""
    texts = [row.text.replace(".", "") for row in rows]
    insertions = [dict(_insertions(text)) for text in texts]
    room: dict[int, int] = {}
    for column, letters in chain.from_iterable(own.items() for own in insertions):
        room[column] = max(room.get(column, 0), len(letters))
    source.check_loaded(len(rows) * (len(texts[0]) + sum(room.values())))
    places = sorted(room)
    padded = []
    for row, text, own in zip(rows, texts, insertions, strict=True):
        matches = text.translate(_WITHOUT_INSERTIONS)
        pieces = (
            matches[start:column] + own.get(column, "").ljust(room[column], "-")
            for start, column in zip([0, *places], places, strict=False)
        )
        padded.append(row._replace(text="".join(pieces) + matches[places[-1] :]))
    return padded


def _insertions(text: str) -> Iterator[tuple[int, str]]:
    """Yield each insertion with the number of columns before it."""
    inserted = 0
    for found in _INSERTION.finditer(text):
        yield found.start() - inserted, found[0]
        inserted += len(found[0])


def _with_distinct_names(source: Source, rows: list[WrittenRow]) -> list[WrittenRow]:
    """Add a number to each further hit in one protein, which a search names like the first."""
    hits = Counter[str]()
    distinct: dict[tuple[str, str], WrittenRow] = {}
    for row in rows:
        key = (row.name, re.sub("[-.]", "", row.text.upper()))
        if key not in distinct:
            hits[row.name] += 1
            number = hits[row.name]
            distinct[key] = row._replace(name=f"{row.name}#{number}") if number > 1 else row
    if repeated := [name for name, count in hits.items() if count > 1]:
        warn(
            f"{source.name}: different rows have one name ({examples(repeated)}); "
            "the later ones get #2, #3 and so on after it"
        )
    return list(distinct.values())
