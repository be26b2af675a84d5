"""This module reads CD-HIT's `.clstr` file, which lists each cluster's members below its number."""

import re
from collections.abc import Sequence

from blocksdb.core.errors import InputError
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, foreign_row, from_first

_LAYOUT = "CD-HIT's clusters"
_CLUSTER = re.compile(r">Cluster\s+(\d+)", re.I)
_MEMBER = re.compile(r"\d+\s+(\d{1,12})(aa|nt),?\s+>(.+?)\.\.\.\s+(?:\*|at\s.*%.*)", re.I)


def read_cdhit(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family `Cluster_N` of each cluster, or return None for another layout."""
    rows = from_first(
        rows, lambda row: bool(_CLUSTER.fullmatch(row.text) or _MEMBER.fullmatch(row.text))
    )
    if not any(_MEMBER.fullmatch(row.text) for row in rows):
        return None
    found, family, seen = [], "", set()
    for row in rows:
        if cluster := _CLUSTER.fullmatch(row.text):
            family = f"Cluster_{cluster[1]}"
            if family in seen:
                raise InputError(
                    f"{source.place(row.line)}: a second cluster {cluster[1]}; "
                    "number joined files anew, as CD-HIT's clstr_renumber.pl does"
                )
            seen.add(family)
        elif family and (member := _MEMBER.fullmatch(row.text)):
            length = int(member[1]) if member[2].lower() == "aa" else None
            found.append(Assignment(row.line, member[3].split()[0], family, length=length))
        else:
            raise foreign_row(source, row, _LAYOUT)
    # CD-HIT cuts names to one length, by default 19 characters.
    width = max(len(one.identifier) for one in found)
    remedy = "CD-HIT cuts names short unless it is run with -d 0"
    return Assignments(_LAYOUT, found, lambda name: name[:width], remedy)
