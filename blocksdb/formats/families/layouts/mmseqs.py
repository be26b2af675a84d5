"""This module reads the clusters of MMseqs2 and DIAMOND, for `columns`.

Each row has a cluster's representative and one of its members, and there is no header.
"""

from collections.abc import Sequence

from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments


def read_mmseqs(rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each cluster, named after its representative, or return None.

    The layout is known by each representative being listed as a member of its own cluster.
    """
    if any(not row.cell(1) or any(row.cells[2:]) for row in rows):
        return None
    own = {row.cells[0] for row in rows if row.cells[0] == row.cells[1]}
    if any(row.cells[0] not in own for row in rows):
        return None
    found = [Assignment(row.line, row.cells[1], row.cells[0]) for row in rows]
    return Assignments("the clusters of MMseqs2, each named after its representative", found)
