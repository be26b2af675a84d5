"""This module reads a table with one row for each family, whose members fill several columns.

`columns` calls it. MCL's clusters are of this kind, as are tables with a column for each genome.
"""

from collections.abc import Sequence

from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, listed
from .family_cells import is_no_family


def read_family_rows(
    rows: Sequence[TableRow], members: Sequence[int], family: int | None, description: int | None
) -> Assignments | None:
    """Make a family of each row, or return None if the rows turn out not to be families.

    Without a column of families, each is named after its first member.
    """
    lists = [_members_of(row, members) for row in rows]
    names = [
        next(iter(own), "") if family is None else row.cell(family)
        for row, own in zip(rows, lists, strict=True)
    ]
    found = [
        Assignment(row.line, member, name, row.cell(description))
        for row, name, own in zip(rows, names, lists, strict=True)
        if not is_no_family(name)
        for member in own
    ]
    # Nameless rows are families only if they share no member, and pairs might be something else.
    if family is None and (
        len({one.identifier for one in found}) < len(found)
        or all(len(listed(row.text)) == 2 for row in rows)
    ):
        return None
    given = [name for name in names if name]
    if len(set(given)) < len(given):
        return None
    named = "named after its first member" if family is None else f"named by column {family + 1}"
    return Assignments(f"a row for each family, {named}, with its members across the row", found)


def _members_of(row: TableRow, columns: Sequence[int]) -> list[str]:
    words = dict.fromkeys(listed(" ".join(map(row.cell, columns))))
    return [word for word in words if not is_no_family(word) and word not in ("*", "NA")]
