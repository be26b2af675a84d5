"""Label tables: which sequence is in which family."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.names import examples
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import SAMPLED_ROWS, Row, read_table

from .identifiers import fields, identifier_in, key, match, short_forms

# Column titles, best first, in lower case and without spaces or punctuation.
_SUFFIXES = ("", "id", "name", "identifier", "accession", "acc", "s", "label")
_SEQUENCE_TITLES = [
    *(f"{noun}{suffix}" for noun in ("sequence", "seq", "protein") for suffix in _SUFFIXES),
    *("accession", "accessionnumber", "acc", "identifier", "id", "entry", "entryname"),
    *(f"{noun}{suffix}" for noun in ("uniprot", "member", "query", "gene") for suffix in _SUFFIXES),
    *("locustag", "header", "name"),
]
_FAMILY_NOUNS = ("family", "proteinfamily", "genefamily", "fam", "label", "class", "group")
_FAMILY_NOUNS_TOO = ("cluster", "orthogroup", "subfamily", "superfamily", "pfam", "domain")
_FAMILY_TITLES = [
    *(f"{noun}{suffix}" for noun in (*_FAMILY_NOUNS, *_FAMILY_NOUNS_TOO) for suffix in _SUFFIXES),
    *("families", "proteinfamilies", "classification", "category"),
]
_DESCRIPTION_TITLES = ["familydescription", "description", "desc"]
_SEARCHED_COLUMNS = 50  # For identifiers, in a table without a header.
_NO_FAMILY = frozenset(["", "-", "n/a", "#n/a"])


class Label(NamedTuple):
    name: str
    """The sequence's identifier, as its file has it."""
    family: str
    description: str


class _Layout(NamedTuple):
    rows: Sequence[Row]
    sequence: int
    family: int
    description: int | None


class LabelTable:
    """A table whose columns are settled once the sequences' names are known."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._rows = read_table(source, _is_header)
        if not self._rows:
            raise InputError(f"{source.name}: the label table is empty")
        if self._rows[0].cells[0].startswith(">") and len(self._rows[-1].cells) == 1:
            raise InputError(f"{source.name}: this is FASTA, not a table of sequence and family")
        self._header = next(filter(_is_header, self._rows[:SAMPLED_ROWS]), None)
        columns = _columns(self._header, _SEQUENCE_TITLES) if self._header else None
        self._mentioned: set[str] = set()
        for row in self._rows:
            for cell in _with_neighbours(row, columns) if columns else row.cells:
                identifier = identifier_in(cell)
                self._mentioned |= {key(identifier), *fields(identifier)}

    def may_label(self, name: str) -> bool:
        """False for a sequence that no row can mean, which then need not be kept."""
        return key(name) in self._mentioned or not self._mentioned.isdisjoint(short_forms(name))

    def labels(self, names: Collection[str], example_names: Sequence[str]) -> list[Label]:
        """The labels of the sequences with these names, with a warning about all others."""
        layout = self._layout(names)
        rows = [
            (identifier_in(row.cell(layout.sequence)), row)
            for row in layout.rows
            if row.cell(layout.sequence) and row.cell(layout.family).casefold() not in _NO_FAMILY
        ]
        matches = match((label for label, _ in rows), names)
        labels, missing, ambiguous = [], dict[str, None](), dict[str, None]()
        for label, row in rows:
            meant = matches.get(label, [])
            if len(meant) == 1:
                labels.append(Label(meant[0], *self._family(row, layout)))
            elif meant:
                ambiguous[f"{label} ({examples(meant, len(meant))})"] = None
            elif not label.startswith("#"):
                missing[label] = None

        table = self._source.name
        if not labels:
            given = [*ambiguous, *missing]
            raise InputError(
                f"{table}: no label matches {'just one' if ambiguous else 'a'} sequence. The "
                f"table has {examples(given, len(given)) or 'no row with a family'}; "
                f"the sequences are called {examples(example_names, len(example_names))}"
            )
        for kind, left in (
            ("without a sequence", missing),
            ("that fit several sequences", ambiguous),
        ):
            if left:
                warn(
                    f"{table}: labels {kind}, left out: {len(left):,} ({examples(left, len(left))})"
                )
        self._check_families({label.family for label in labels})
        return labels

    def _family(self, row: Row, layout: _Layout) -> tuple[str, str]:
        family = row.cell(layout.family)
        if "\n" in family or "\t" in family:
            raise InputError(
                f"{self._source.place(row.line)}: the family {family[:40]!r} has a line break "
                "or tab in it; give each family a row of its own"
            )
        return family, " ".join(row.cell(layout.description).split())

    def _check_families(self, families: set[str]) -> None:
        spellings = defaultdict(list)
        for family in sorted(families):
            spellings[" ".join(key(family).rstrip(".,;").split())].append(family)
        if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
            warn(
                f"{self._source.name}: families whose names are nearly the same are kept apart: "
                f"{examples(alike, len(alike))}"
            )
        if "NA" in families:
            warn(f"{self._source.name}: NA is read as a family; an empty cell means no family")

    def _layout(self, names: Collection[str]) -> _Layout:
        rows, header = self._rows, self._header
        width = min(max(len(row.cells) for row in rows), _SEARCHED_COLUMNS)
        if header:
            rows = [row for row in rows if row.line > header.line and row.cells != header.cells]
            if _has_row_names(header, rows, names):
                header = Row(header.line, ("", *header.cells))
            self._check_widths(header, rows)
        columns = _columns(header, _SEQUENCE_TITLES) if header else range(width)
        sequence = max(columns, key=lambda column: len(_matched(rows, column, names)))

        if not header:
            # Above the first known sequence stand titles, a header in other words, or lost labels.
            known = _matched(rows, sequence, names)
            above = next(
                (i for i, row in enumerate(rows) if identifier_in(row.cell(sequence)) in known), 0
            )
            titles = _SEQUENCE_TITLES + _FAMILY_TITLES
            header = next((row for row in reversed(rows[:above]) if _is_titled(row, titles)), None)
            rows = [row for row in rows if not header or row.line > header.line]
        description = _columns(header, _DESCRIPTION_TITLES) if header else []
        family = self._family_column(header, rows, {sequence, *description})
        return _Layout(rows, sequence, family, description[0] if description else None)

    def _check_widths(self, header: Row, rows: Sequence[Row]) -> None:
        """A cell too many is the usual sign of a family name that was cut at its comma."""
        last = len(header.cells) - 1
        if _columns(header, _FAMILY_TITLES)[0] != last:
            return
        longer = [row for row in rows if any(row.cells[last + 1 :]) and row.cells[0][:1] != "#"]
        if longer:
            warn(
                f"{self._source.place(longer[0].line)}: more cells than the header has, in "
                f"{len(longer):,} of the rows; the family is read as {longer[0].cell(last)!r}. "
                "Put quotes around a name that has the delimiter in it"
            )

    def _family_column(self, header: Row | None, rows: Sequence[Row], taken: set[int]) -> int:
        table = self._source.name
        titled = [c for c in _columns(header, _FAMILY_TITLES) if c not in taken] if header else []
        if header and titled:
            best = _title(header.cells[titled[0]])
            for other in titled[1:]:
                if _title(header.cells[other]) == best:
                    if any(row.cell(other) != row.cell(titled[0]) for row in rows):
                        raise InputError(
                            f"{table}: two different columns are called "
                            f"{header.cells[other]}; rename one"
                        )
                elif best != "family":
                    warn(
                        f"{table}: families are read from the column {header.cells[titled[0]]}, "
                        f"not {header.cells[other]}; call a column `family` to choose it"
                    )
            return titled[0]
        used = {column for row in rows for column, cell in enumerate(row.cells) if cell}
        others = sorted(used - taken, key=lambda column: (column < min(taken), column))
        if not others or (header and len(others) > 1):
            raise InputError(
                f"{table}: no column of families (the first row is "
                f"{', '.join((header or self._rows[0]).cells)[:80]!r}); "
                "give the table the columns `sequence` and `family`"
            )
        if len(others) > 1:
            warn(
                f"{table}: no header, so families are read from column {others[0] + 1}; "
                "add the titles `sequence` and `family` to choose the columns"
            )
        return others[0]


def _title(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell.casefold())


def _columns(header: Row, titles: list[str]) -> list[int]:
    """The columns that have one of these titles, best first."""
    found = [(title, column) for column, title in enumerate(map(_title, header.cells))]
    ranked = sorted((titles.index(title), column) for title, column in found if title in titles)
    return [column for _, column in ranked]


def _is_header(row: Row) -> bool:
    return bool(_columns(row, _SEQUENCE_TITLES) and _columns(row, _FAMILY_TITLES))


def _is_titled(row: Row, titles: list[str]) -> bool:
    return sum(map(bool, row.cells)) > 1 and bool(_columns(row, titles))


def _with_neighbours(row: Row, columns: list[int]) -> list[str]:
    """The cells that may hold the identifier, whether or not the rows start with row names."""
    return [row.cell(column + shift) for column in columns for shift in (0, 1)]


def _matched(rows: Sequence[Row], column: int, names: Collection[str]) -> Collection[str]:
    return match((identifier_in(row.cell(column)) for row in rows), names)


def _has_row_names(header: Row, rows: Sequence[Row], names: Collection[str]) -> bool:
    """R's write.table starts each row with a name that has no title."""
    if any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return False
    column = _columns(header, _SEQUENCE_TITLES)[0]
    return len(_matched(rows, column + 1, names)) > len(_matched(rows, column, names))
