"""This module reads OrthoFinder's orthogroups, and the lists of groups that other tools share.

`Orthogroups.tsv` and the hierarchical `N0.tsv` have a row for each family and a column for each
genome. `Orthogroups.txt`, OrthoMCL's `groups.txt` and Roary's `clustered_proteins` have lines like
`FAMILY: MEMBER MEMBER`.
"""

import re
from collections.abc import Sequence

from blocksdb.core.errors import InputError
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, foreign_row, from_first, listed, titles_of
from .column_titles import SEQUENCE_TITLES

_LAYOUT = "OrthoFinder's orthogroups"
_ORTHOGROUP = re.compile(r"OG\d{7,}|N\d+\.HOG\d{7,}", re.I)
_GROUP_LINE = re.compile(r"([^\s#]\S*):\s+(\S.*)")
_HIERARCHICAL = ["hog", "og", "genetreeparentclade"]


def is_orthofinder_header(row: TableRow) -> bool:
    """Tell whether a row is a header with genomes for titles."""
    first, *others = titles_of(row)
    return (
        first in ("orthogroup", "hog") and any(others) and set(others).isdisjoint(SEQUENCE_TITLES)
    )


def read_orthofinder(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each orthogroup, or return None for another layout."""
    body = from_first(rows, lambda row: bool(_ORTHOGROUP.fullmatch(row.cells[0])))
    header = next((row for row in reversed(rows) if body and row.line < body[0].line), None)
    # Before version 2.3 the first column had no title.
    if not header or not (is_orthofinder_header(header) or not header.cells[0]):
        return None
    titles = titles_of(header)
    if titles[-1] == "total" and body[0].cells[-1].isdigit():
        raise InputError(
            f"{source.name}: this table counts genes and does not name them; give Orthogroups.tsv"
        )
    first = len(_HIERARCHICAL) if titles[: len(_HIERARCHICAL)] == _HIERARCHICAL else 1
    body = [row for row in body if row.cells != header.cells]
    found = []
    for row in body:
        if not _ORTHOGROUP.fullmatch(row.cells[0]):
            raise foreign_row(source, row, _LAYOUT)
        genes = listed(" ".join(row.cells[first:]))
        found += [Assignment(row.line, gene, row.cells[0]) for gene in genes]
    return Assignments(_LAYOUT, found, _respelled)


def read_group_lines(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each line `FAMILY: MEMBER MEMBER`, or return None for another layout."""
    lines = [(row, _GROUP_LINE.fullmatch(row.text)) for row in from_first(rows, _is_group_line)]
    if 2 * sum(bool(parts) for _, parts in lines) <= len(rows):
        return None
    layout = "lines of a family, a colon and its members"
    found = []
    for row, parts in lines:
        if not parts:
            raise foreign_row(source, row, layout)
        found += [Assignment(row.line, gene, parts[1]) for gene in listed(parts[2])]
    return Assignments(layout, found, _respelled)


def _is_group_line(row: TableRow) -> bool:
    return bool(_GROUP_LINE.fullmatch(row.text))


def _respelled(name: str) -> str:
    """Replace the characters that OrthoFinder cannot have in its trees, as it does."""
    return re.sub("[:,()]", "_", name)
