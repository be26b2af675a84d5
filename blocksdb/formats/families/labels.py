"""This module reads label tables, which say which sequence is in which family.

`training` uses it for a build with labels. A table may have any of the usual column titles, or
none, so the columns are found from the titles and from the names of the sequences. A doubtful
choice gets a warning.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.names import examples
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import SAMPLED_ROWS, TableRow, read_table

from .identifiers import comparable, fields_of, identifier_in, match_labels, short_forms

# Column titles are listed best first, in lower case and without spaces or punctuation.
_SUFFIXES = ("", "id", "name", "identifier", "accession", "acc", "s", "label")
_SEQUENCE_TITLES = [
    *(f"{noun}{suffix}" for noun in ("sequence", "seq", "protein") for suffix in _SUFFIXES),
    *("accession", "accessionnumber", "acc", "identifier", "id", "entry", "entryname"),
    *(f"{noun}{suffix}" for noun in ("uniprot", "member", "query", "gene") for suffix in _SUFFIXES),
    *("locustag", "header", "name"),
]
_FAMILY_NOUNS = ("family", "proteinfamily", "genefamily", "fam", "label", "class", "group")
_GROUPING_NOUNS = ("cluster", "orthogroup", "subfamily", "superfamily", "pfam", "domain")
_FAMILY_TITLES = [
    *(f"{noun}{suffix}" for noun in (*_FAMILY_NOUNS, *_GROUPING_NOUNS) for suffix in _SUFFIXES),
    *("families", "proteinfamilies", "classification", "category"),
]
_DESCRIPTION_TITLES = ["familydescription", "description", "desc"]
_SEARCHED_COLUMNS = 50
"""In a table without a header, this many columns are searched for identifiers."""
_NO_FAMILY = frozenset(["", "-", "n/a", "#n/a"])


class SequenceLabel(NamedTuple):
    """A SequenceLabel puts one sequence in one family."""

    name: str
    """This is the sequence's identifier, as its own file spells it."""
    family: str
    description: str


class _LabelColumns(NamedTuple):
    """_LabelColumns holds the rows of data, and the index of each column that is used."""

    rows: Sequence[TableRow]
    sequence: int
    family: int
    description: int | None


class LabelTable:
    """A LabelTable is read at once, but its columns are chosen when the sequences are known."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._rows = read_table(source, _is_header)
        if not self._rows:
            raise InputError(f"{source.name}: the label table is empty")
        if self._rows[0].cells[0].startswith(">") and len(self._rows[-1].cells) == 1:
            raise InputError(f"{source.name}: this is FASTA, not a table of sequence and family")
        self._header = next(filter(_is_header, self._rows[:SAMPLED_ROWS]), None)
        columns = _titled_columns(self._header, _SEQUENCE_TITLES)
        self._mentioned: set[str] = set()
        for row in self._rows:
            for cell in _with_neighbours(row, columns) if columns else row.cells:
                identifier = identifier_in(cell)
                self._mentioned |= {comparable(identifier), *fields_of(identifier)}

    def may_label(self, name: str) -> bool:
        """Tell whether any row could mean this sequence. If none can, it need not be kept."""
        mentioned = self._mentioned
        return comparable(name) in mentioned or not mentioned.isdisjoint(short_forms(name))

    def labels(self, names: Collection[str], example_names: Sequence[str]) -> list[SequenceLabel]:
        """Return the labels of the sequences with these names, and warn of all the other labels.

        If no label matches, the error shows `example_names` as the names that the sequences have.
        """
        columns = self._find_columns(names)
        rows = [
            (identifier_in(row.cell(columns.sequence)), row)
            for row in columns.rows
            if row.cell(columns.sequence) and row.cell(columns.family).casefold() not in _NO_FAMILY
        ]
        matches = match_labels((label for label, _ in rows), names)
        labels, missing, ambiguous = [], dict[str, None](), dict[str, None]()
        for label, row in rows:
            candidates = matches.get(label, [])
            if len(candidates) == 1:
                labels.append(SequenceLabel(candidates[0], *self._family(row, columns)))
            elif candidates:
                ambiguous[f"{label} ({examples(candidates)})"] = None
            elif not label.startswith("#"):
                missing[label] = None

        table = self._source.name
        if not labels:
            given = [*ambiguous, *missing]
            raise InputError(
                f"{table}: no label matches {'just one' if ambiguous else 'a'} sequence. The "
                f"table has {examples(given) or 'no row with a family'}; "
                f"the sequences are called {examples(example_names)}"
            )
        for kind, left in (
            ("without a sequence", missing),
            ("that fit several sequences", ambiguous),
        ):
            if left:
                warn(f"{table}: labels {kind}, left out: {len(left):,} ({examples(left)})")
        self._check_families({label.family for label in labels})
        return labels

    def _family(self, row: TableRow, columns: _LabelColumns) -> tuple[str, str]:
        """Return the family that a row names, and the row's description."""
        family = row.cell(columns.family)
        if "\n" in family or "\t" in family:
            raise InputError(
                f"{self._source.place(row.line)}: the family {family[:40]!r} has a line break "
                "or tab in it; give each family a row of its own"
            )
        return family, " ".join(row.cell(columns.description).split())

    def _check_families(self, families: set[str]) -> None:
        """Warn of family names that are probably slips."""
        spellings = defaultdict(list)
        for family in sorted(families):
            spellings[" ".join(comparable(family).rstrip(".,;").split())].append(family)
        if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
            warn(
                f"{self._source.name}: families whose names are nearly the same are kept apart: "
                f"{examples(alike)}"
            )
        if "NA" in families:
            warn(f"{self._source.name}: NA is read as a family; an empty cell means no family")

    def _find_columns(self, names: Collection[str]) -> _LabelColumns:
        """Take the column that matches the most names as the sequences, then find the others."""
        rows, header = self._rows, self._header
        width = min(max(len(row.cells) for row in rows), _SEARCHED_COLUMNS)
        if header:
            rows = [row for row in rows if row.line > header.line and row.cells != header.cells]
            if _has_row_names(header, rows, names):
                header = TableRow(header.line, ("", *header.cells))
            self._check_widths(header, rows)
        columns = _titled_columns(header, _SEQUENCE_TITLES) if header else range(width)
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
        description = _titled_columns(header, _DESCRIPTION_TITLES)
        family = self._family_column(header, rows, {sequence, *description})
        return _LabelColumns(rows, sequence, family, description[0] if description else None)

    def _check_widths(self, header: TableRow, rows: Sequence[TableRow]) -> None:
        """Warn of rows with a cell too many, the usual sign of a family name cut at a comma."""
        last = len(header.cells) - 1
        if _titled_columns(header, _FAMILY_TITLES)[0] != last:
            return
        longer = [row for row in rows if any(row.cells[last + 1 :]) and row.cells[0][:1] != "#"]
        if longer:
            warn(
                f"{self._source.place(longer[0].line)}: more cells than the header has, in "
                f"{len(longer):,} of the rows; the family is read as {longer[0].cell(last)!r}. "
                "Put quotes around a name that has the delimiter in it"
            )

    def _family_column(
        self, header: TableRow | None, rows: Sequence[TableRow], taken: set[int]
    ) -> int:
        table = self._source.name
        titled = [c for c in _titled_columns(header, _FAMILY_TITLES) if c not in taken]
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


def _titled_columns(header: TableRow | None, titles: list[str]) -> list[int]:
    """List the columns that have one of these titles, best first."""
    found = enumerate(map(_title, header.cells if header else ()))
    ranked = sorted((titles.index(title), column) for column, title in found if title in titles)
    return [column for _, column in ranked]


def _is_header(row: TableRow) -> bool:
    return bool(_titled_columns(row, _SEQUENCE_TITLES) and _titled_columns(row, _FAMILY_TITLES))


def _is_titled(row: TableRow, titles: list[str]) -> bool:
    return sum(map(bool, row.cells)) > 1 and bool(_titled_columns(row, titles))


def _with_neighbours(row: TableRow, columns: list[int]) -> list[str]:
    """List the cells that may hold the identifier, whether or not rows start with row names."""
    return [row.cell(column + shift) for column in columns for shift in (0, 1)]


def _matched(rows: Sequence[TableRow], column: int, names: Collection[str]) -> Collection[str]:
    return match_labels((identifier_in(row.cell(column)) for row in rows), names)


def _has_row_names(header: TableRow, rows: Sequence[TableRow], names: Collection[str]) -> bool:
    """Tell whether each row starts with a name that has no title, as R's write.table writes it."""
    if any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return False
    column = _titled_columns(header, _SEQUENCE_TITLES)[0]
    return len(_matched(rows, column + 1, names)) > len(_matched(rows, column, names))
