"""This module reads the `gene_presence_absence.csv` of Roary and Panaroo.

It has a row for each family. Columns that describe the family come first, then one for each genome.
"""

import re
from collections.abc import Sequence
from itertools import takewhile

from blocksdb.core.errors import InputError
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, find_header, listed, titles_of

_FIRST_TITLES = ["gene", "nonuniquegenename", "annotation"]
_STATISTIC = re.compile(
    "noisolates|nosequences|avgsequencesperisolate|qc|(?:genome|orderwithin|accessory)fragment"
    "|accessoryorder(?:withfragment)?|(?:min|max|avg)groupsizenuc"
)
_PANAROO_MARKS = re.compile(r"(?:_len|_stop|_pseudo)+$")


def is_roary_header(row: TableRow) -> bool:
    """Tell whether a row is the header that both tools write."""
    return titles_of(row)[: len(_FIRST_TITLES)] == _FIRST_TITLES


def read_roary(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each row, named by its `Gene`, or return None for another layout."""
    header, rows = find_header(rows, is_roary_header)
    if header is None:
        return None
    statistics = takewhile(_STATISTIC.fullmatch, titles_of(header)[len(_FIRST_TITLES) :])
    first = len(_FIRST_TITLES) + len(list(statistics))
    found, seen = [], set()
    for row in rows:
        family, description = row.cell(0), row.cell(2)
        genes = [_PANAROO_MARKS.sub("", gene) for gene in listed(" ".join(row.cells[first:]))]
        if genes and (not family or family in seen):
            raise InputError(
                f"{source.place(row.line)}: this row's Gene is "
                f"{f'{family}, like an earlier one' if family else 'empty'}; give it its own name"
            )
        seen.add(family)
        found += [Assignment(row.line, gene, family, description) for gene in genes]
    remedy = "give the proteins as the genomes' annotation names them"
    return Assignments("the gene_presence_absence.csv of Roary or Panaroo", found, remedy=remedy)
