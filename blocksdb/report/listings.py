"""Tables of which a page gets only the values, and `page.js` makes the rows that are in view."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from blocksdb.formats.results.family_counts import CountTable

from .packing import CompressedPieces, PieceAddress

_DATABASES = {
    r"(PF\d{5})(?:\.\d+)?": "https://www.ebi.ac.uk/interpro/entry/pfam/{}/",
    r"(TIGR\d{5}|NF\d{6})(?:\.\d+)?": "https://www.ebi.ac.uk/interpro/entry/ncbifam/{}/",
    r"(PTHR\d{5})": "https://www.ebi.ac.uk/interpro/entry/panther/{}/",
    r"(IPR\d{6})": "https://www.ebi.ac.uk/interpro/entry/InterPro/{}/",
    r"(CL\d{4})": "https://www.ebi.ac.uk/interpro/set/pfam/{}/",
    r"(K\d{5})": "https://www.kegg.jp/entry/{}",
}
_ALIKE_ROWS = 5
"""In a list of so many rows, a column with one value throughout is stated once instead."""
_MOST_CELLS = 1_000_000
"""A heat map has at most so many cells, and leaves out the families with the lowest totals."""


class Listing(NamedTuple):
    """The titles of a table, marked as the macro `listing` takes them, and its packed rows."""

    titles: list[str]
    rows: PieceAddress
    listed: int
    total: int
    """It would have so many rows if there were room."""
    shared: dict[str, Any]
    """These columns were left out, since every row has this value."""


def accession_link(accession: str | None) -> str | None:
    """Return the address of an accession's entry, if it is one of InterPro's or KEGG's."""
    for pattern, address in _DATABASES.items():
        if found := re.fullmatch(pattern, accession or ""):
            return address.format(found[1])
    return None


def accession_of(family: str | None, accession: str | None) -> str | None:
    """Return a family's accession, or its name where that is one, as in KOfam."""
    return accession or (family if accession_link(family) else None)


def linked(accession: str | None) -> object:
    """Make the cell of an accession, with its link if it has one."""
    return (accession, address) if (address := accession_link(accession)) else accession


def telling(
    columns: Mapping[str, Sequence[Any]],
) -> tuple[dict[str, Sequence[Any]], dict[str, Any]]:
    """Part the columns that tell rows apart from those with one value. Drop the empty ones."""
    kept, shared = {}, {}
    for number, (title, cells) in enumerate(columns.items()):
        values = set(cells)
        if not number or len(values) > 1 or (any(values) and len(cells) < _ALIKE_ROWS):
            kept[title] = cells
        elif any(values):
            shared[title.lstrip("#~")] = cells[0][0] if isinstance(cells[0], tuple) else cells[0]
    return kept, shared


def packed_listing(packs: CompressedPieces, columns: Mapping[str, Sequence[Any]]) -> Listing:
    """Pack the columns that say something. A cell is a value, or a pair of it and its link."""
    kept, shared = telling(columns)
    rows = list(zip(*kept.values(), strict=True))
    return Listing(list(kept), packs.add("listing", rows), len(rows), len(rows), shared)


def heat_map(packs: CompressedPieces, table: CountTable) -> Listing:
    """List the families that were found anywhere, with the highest totals first."""
    first, sources = len(table.labels), table.columns[len(table.labels) :]
    found = [(sum(filter(None, row[first:])), row) for row in table.rows if any(row[first:])]
    found.sort(key=lambda own: -own[0])
    rows = [row for _, row in found[: _MOST_CELLS // len(sources)]]
    labels = {name: [row[at] for row in rows] for at, name in enumerate(table.labels)}
    names = labels[table.labels[0]]
    columns: dict[str, Sequence[Any]] = {table.labels[0].capitalize(): names}
    if first > 1:
        columns["Accession"] = list(map(linked, map(accession_of, names, labels["accession"])))
        columns["~Description"] = labels["description"]
    if len(sources) > 1:
        columns["#Found in"] = [sum(map(bool, row[first:])) for row in rows]
    kept, shared = telling(columns)
    cells = [(*own, *row[first:]) for *own, row in zip(*kept.values(), rows, strict=True)]
    titles = [*kept, *(f"%{source}" for source in sources)]
    return Listing(titles, packs.add("listing", cells), len(rows), len(found), shared)
