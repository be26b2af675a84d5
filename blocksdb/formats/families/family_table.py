"""Tables that have a row for each family, under whatever titles a library gives their columns.

The readers of cutoffs, clans and descriptions say what the cells mean.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import counted, examples
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.formats.files.table import TableRow, read_table

from .family_names import FamilyNames

_KEYS = (
    "family knum ko hmm_accession hmm_acc ncbi_accession pfama_acc accession acc hmm_name hmm_id "
    "name hmm model model_name profile marker stem id"
)
_TITLES = {
    "cutoff": "cutoff threshold sequence_cutoff bitscore_cutoff score_cutoff ga ga_cut gathering "
    "bitscore bit_score score",
    "domain_cutoff": "domain_cutoff domain_threshold",
    "score_type": "score_type",
    "evalue": "e_value_threshold e_val_threshold evalue_threshold evalue_cutoff e_value evalue",
    "clan": "clan clan_acc clan_accession",
    "description": "description definition hmm_description product_name product desc",
    "accession": "accession",
}
"""Each column may have one of these titles, of which an earlier one wins."""

_LABELS = ("description", "accession", "clan")

NOTHING = ("-", "NA", "\\N")
"""A cell with one of these says that the family has no such value."""


class FamilyRow(NamedTuple):
    """What one row of a table says of a family."""

    place: str
    keys: tuple[str, ...]
    """The row knows its family by these names and accessions, from the most telling one on."""
    values: dict[str, Any]
    cells: Sequence[str] = ()


class FamilyTable(NamedTuple):
    """The rows of a table."""

    name: str
    rows: list[FamilyRow]
    is_catalogue: bool
    """It comes with a whole library, of which a database may hold only a part."""
    in_hmmer_bits: bool = False
    """Its titles show that its cutoffs were made for profiles."""
    is_listing: bool = False
    """It says where each cutoff came from, as the tables that blocksdb writes do."""

    def by_family(self, names: FamilyNames) -> tuple[dict[str, dict[str, Any]], list[str]]:
        """Return the values of each of these families, and the keys of the rows that mean none."""
        found: dict[str, FamilyRow] = {}
        unused = []
        for row in self.rows:
            if not (families := names.meant_by(*row.keys)):
                unused.append(row.keys[0])
            for family in families:
                known = found.setdefault(family, row)
                if differing := [n for n, v in known.values.items() if row.values.get(n, v) != v]:
                    line = known.place.rpartition(", ")[2]
                    raise InputError(
                        f"{row.place}: {family} already has another {differing[0]}, in {line}"
                    )
                found[family] = known._replace(values=known.values | row.values)
        return {family: row.values for family, row in found.items()}, unused

    def warn_of_unused(self, keys: Sequence[str], what: str) -> None:
        """Warn of the rows that mean none of the families, which `what` describes."""
        if len(keys) == len(self.rows):
            warn(f"{self.name}: it names none of {what}, but only {examples(keys)}")
        elif keys:
            rows = counted(len(keys), "row names", "rows name")
            warn(f"{self.name}: {rows} none of {what}: {examples(keys)}")


class Layout(NamedTuple):
    """The columns of a table that hold its keys, and those that hold each kind of value."""

    keys: list[int]
    columns: dict[str, int]
    titles: Sequence[str] = ()
    header: Sequence[str] = ()
    """These are the titles as they were written."""


def read_cells(
    source: Source,
    wanted: Sequence[str] | None,
    untitled: Callable[[list[TableRow]], tuple[Layout, list[TableRow]]],
) -> tuple[Layout, list[FamilyRow]]:
    """Read a table whose header has a key and one of the `wanted` columns, or any, as text.

    Without such a header, `untitled` gives the layout and the rows that have it, or raises.
    """

    def is_header(row: TableRow) -> bool:
        layout = _layout(row.cells)
        columns = [column for name, column in layout.columns.items() if name in (wanted or _LABELS)]
        if wanted is None and {"family", "accession"}.intersection(layout.titles):
            columns = [column for column, title in enumerate(layout.titles) if title]
        return any(set(layout.keys) - {column} for column in columns)

    rows = read_table(source, is_header)
    if header := next(filter(is_header, rows), None):
        layout, rows = _layout(header.cells), rows[rows.index(header) + 1 :]
        for column in (layout.keys[0], *layout.columns.values()):
            if layout.titles.count(title := layout.titles[column]) > 1:
                raise InputError(f"{source.place(header.line)}: `{title}` heads two columns")
    else:
        layout, rows = untitled([row for row in rows if not row.cell(0).startswith("#")])
    found = []
    for row in rows:
        place, keys = source.place(row.line), tuple(filter(None, map(row.cell, layout.keys)))
        cells = {name: row.cell(column) for name, column in layout.columns.items()}
        if layout.titles and any(row.cells[len(layout.titles) :]):
            raise InputError(f"{place}: it has more cells than the header: {row.cells}")
        if keys:
            found.append(FamilyRow(place, keys, cells, row.cells))
        elif any(cells.get(name) for name in wanted or _LABELS):
            raise InputError(f"{place}: it names no family: {row.cells}")
    return layout, found


def read_descriptions(path: FilePath, limits: Limits, listed: Collection[str]) -> FamilyTable:
    """Read each family's description, accession, clan and `attributes`, which are all else.

    An empty cell changes nothing, and `-` removes a value. The columns that are `listed` for every
    family are no attributes.
    """
    source = Source.of(path, limits)

    def untitled(rows: list[TableRow]) -> tuple[Layout, list[TableRow]]:
        if any(any(row.cells[2:]) for row in rows):
            raise InputError(f"{source.name}: no header row with the column `family`")
        return Layout([0], {"description": 1}), rows

    layout, rows = read_cells(source, None, untitled)
    # An accession is the row's value only if something else tells its family.
    labels = {
        name: at for name, at in layout.columns.items() if name in _LABELS and at != layout.keys[0]
    }
    others = {
        at: title
        for at, title in enumerate(layout.titles)
        if at not in (layout.keys[0], *labels.values())
    }
    attributes = {
        at: layout.header[at] for at, title in others.items() if title and title not in listed
    }
    for title, times in Counter(attributes.values()).items():
        if times > 1:
            raise InputError(f"{source.name}: `{title}` heads two columns")
    unread = [
        layout.header[at] or f"column {at + 1}"
        for at in others.keys() - attributes.keys()
        if any(any(row.cells[at : at + 1]) for row in rows)
    ]
    if unread and not {"version", "blocks"}.issubset(layout.titles):
        warn(f"{source.name}: these columns need other titles to be attributes: {examples(unread)}")

    def said(row: FamilyRow, columns: Mapping[str, int]) -> dict[str, Any]:
        cells = {name: row.cells[at] for name, at in columns.items() if at < len(row.cells)}
        return {
            n: None if own == "-" else own
            for n, own in cells.items()
            if own not in ("", *NOTHING[1:])
        }

    def values(row: FamilyRow) -> dict[str, Any]:
        found = {
            n: own or ("" if n == "description" else None) for n, own in said(row, labels).items()
        }
        own = said(row, {title: at for at, title in attributes.items()})
        return found | ({"attributes": own} if own else {})

    rows = [row._replace(values=values(row)) for row in rows]
    if not any(row.values for row in rows):
        raise InputError(f"{source.name}: it holds no descriptions or attributes")
    return FamilyTable(source.name, rows, "family" not in layout.titles)


def given_texts(row: FamilyRow, names: Iterable[str]) -> dict[str, Any]:
    """Return those of these cells that say something."""
    return {name: text for name in names if (text := row.values.get(name)) and text not in NOTHING}


def _layout(cells: Sequence[str]) -> Layout:
    titles = [re.sub(r"[\W_]+", "_", cell.casefold()).strip("_") for cell in cells]

    def columns(choices: str) -> list[int]:
        return [titles.index(title) for title in choices.split() if title in titles]

    values = {name: found[0] for name, own in _TITLES.items() if (found := columns(own))}
    return Layout(columns(_KEYS), values, titles, cells)
