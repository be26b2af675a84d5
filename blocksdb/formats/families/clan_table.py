"""Tables that put families in clans: Pfam's `Pfam-A.clans.tsv`, or any with a column `clan`."""

import re

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.formats.files.table import TableRow, read_table

_KEYS = ("family", "name", "accession")
_NO_CLAN = ("", "\\N", "-")


def read_clans(path: FilePath, limits: Limits) -> dict[str, str | None]:
    """Read the clan, or None, under each family's name or its accession without a version."""
    source = Source.of(path, limits)
    rows = read_table(source, _is_header)
    header = next(filter(_is_header, rows), None)
    if header:
        titles = [cell.casefold() for cell in header.cells]
        key, column = next(titles.index(k) for k in _KEYS if k in titles), titles.index("clan")
        rows = rows[rows.index(header) + 1 :]
    else:
        key, column = 0, 1
        for row in rows:
            if not re.fullmatch(r"PF\d+(\.\d+)? (CL\d+|\\N|-|)", f"{row.cell(0)} {row.cell(1)}"):
                raise InputError(
                    f"{source.place(row.line)}: no row of Pfam-A.clans.tsv, which starts like "
                    "`PF00001 CL0192`; any other table needs the columns `family` and `clan`"
                )
    clans: dict[str, str | None] = {}
    for row in rows:
        family = without_version(row.cell(key))
        clan = None if row.cell(column) in _NO_CLAN else row.cell(column)
        if clans.setdefault(family, clan) != clan:
            raise InputError(f"{source.place(row.line)}: {family} already has another clan")
    if not clans:
        raise InputError(f"{source.name}: it holds no clans")
    return clans


def without_version(accession: str) -> str:
    """Drop the version of an accession such as `PF00041.20`. Any other text stays as it is."""
    return re.sub(r"^([A-Z]{2,}\d{5,})\.\d+$", r"\1", accession)


def _is_header(row: TableRow) -> bool:
    titles = {cell.casefold() for cell in row.cells}
    return "clan" in titles and not titles.isdisjoint(_KEYS)
