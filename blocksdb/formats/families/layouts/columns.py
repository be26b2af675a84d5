"""This module reads a label table that is in no tool's own layout.

The table may have any of the usual column titles, or none, so the columns are found from the titles
and from the names of the sequences. A doubtful choice gets a warning.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED
from blocksdb.formats.families.identifiers import identifier_in, match_labels
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, find_header, listed, title_of
from .column_titles import (
    DESCRIPTION_TITLES,
    EXPORTED_TITLES,
    FAMILY_TITLES,
    SEQUENCE_TITLES,
    is_plain_header,
    titled_columns,
)
from .family_cells import FamilyCells
from .family_rows import read_family_rows
from .mmseqs import read_mmseqs
from .ranges import span_columns, span_of_row

_NUMBER = re.compile(r"-?\d[\d.,]*(?:e[-+]?\d+)?", re.I)
_CHECKSUM = re.compile("[0-9a-f]{32,}", re.I)


class ColumnTable:
    """A ColumnTable is a table whose columns are chosen when the sequences are known."""

    def __init__(self, source: Source, rows: Sequence[TableRow]) -> None:
        self._source = source
        self._first = rows[0]
        self._header, self._rows = find_header(rows, is_plain_header)
        self._known: dict[str, list[str]] = {}
        cells = dict.fromkeys(self._cells_with_identifiers())
        self.mentions = dict.fromkeys(
            word for cell in cells if cell for word in (identifier_in(cell), *listed(cell))
        )
        """These are all the words of the table that may turn out to be identifiers."""

    def _cells_with_identifiers(self) -> Iterator[str]:
        header, titled = self._header, titled_columns(self._header, SEQUENCE_TITLES)
        for row in self._rows:
            if header is None:
                yield from row.cells
                continue
            yield from map(row.cell, titled)
            # Row names may shift the columns, and a list may run past the last title.
            if len(row.cells) > len(header.cells):
                yield from (row.cell(column + 1) for column in titled)
                yield from row.cells[len(header.cells) :]

    def read(self, names: Collection[str]) -> Assignments:
        """Take the column that matches the most of these names as the sequences, and read on."""
        self._known = match_labels(self.mentions, names)
        if self._header:
            self._shift_for_row_names(self._header)
            self._check_widths(self._header)
            candidates: Sequence[int] = titled_columns(self._header, SEQUENCE_TITLES)
            return self._by_sequence(max(candidates, key=self._matches))
        self._find_other_header()
        if clusters := read_mmseqs(self._rows):
            return clusters
        used = sorted({n for row in self._rows for n, cell in enumerate(row.cells) if cell})
        return self._by_family(used) or self._by_sequence(max(used, key=self._matches))

    def _identifiers(self, cell: str) -> list[str]:
        """List the identifiers in a cell, which has one, a whole FASTA header, or a list."""
        if cell in self._known:
            return [cell]
        first, words = identifier_in(cell), listed(cell)
        known = sum(word in self._known for word in words)
        is_punctuated = len(words) == len(re.findall(r"[,;]\s*[^,;\s]", cell)) + 1
        if known and not cell.startswith(">") and (is_punctuated or 2 * known > len(words)):
            return words
        return [first] if first else []

    def _matches(self, column: int) -> int:
        """Count the different identifiers in a column that match a sequence."""
        found = {word for row in self._rows for word in self._identifiers(row.cell(column))}
        return sum(word in self._known for word in found)

    def _has_member(self, cell: str) -> bool:
        return any(word in self._known for word in self._identifiers(cell))

    def _find_other_header(self) -> None:
        """Look above the first known sequence for titles, or for a header in other words."""
        rows = self._rows
        above = next((n for n, row in enumerate(rows) if any(map(self._has_member, row.cells))), 0)
        for row in reversed(rows[:above]):
            if sum(map(bool, row.cells)) > 1 and titled_columns(
                row, SEQUENCE_TITLES + FAMILY_TITLES
            ):
                self._header = row
                break
        first = self._header.line if self._header else 0
        self._rows = [row for row in rows if row.line > first and not self._is_note(row)]

    def _is_note(self, row: TableRow) -> bool:
        is_alone = sum(map(bool, row.cells)) == 1 and len(self._rows) > 1
        return (row.text.startswith("#") or is_alone) and not any(map(self._has_member, row.cells))

    def _shift_for_row_names(self, header: TableRow) -> None:
        """Allow for a name without a title at each row's start, as R's write.table writes it."""
        column = titled_columns(header, SEQUENCE_TITLES)[0]
        is_wider = all(len(row.cells) == len(header.cells) + 1 for row in self._rows)
        if is_wider and self._matches(column + 1) > self._matches(column):
            self._header = TableRow(header.line, ("", *header.cells))

    def _check_widths(self, header: TableRow) -> None:
        """Warn of rows with a cell too many, the usual sign of a family name cut at a comma."""
        last = len(header.cells) - 1
        if titled_columns(header, FAMILY_TITLES)[0] != last:
            return
        longer = [r for r in self._rows if any(r.cells[last + 1 :]) and r.cells[0][:1] != "#"]
        if longer:
            warn(
                f"{self._source.place(longer[0].line)}: more cells than the header has, in "
                f"{len(longer):,} of the rows; the family is read as {longer[0].cell(last)!r}. "
                "Put quotes around a name that has the delimiter in it"
            )

    def _by_family(self, used: Sequence[int]) -> Assignments | None:
        """Read the table as one row for each family, if different members fill several columns."""
        members = [n for n in used if any(self._has_member(row.cell(n)) for row in self._rows)]
        titled = titled_columns(self._header, FAMILY_TITLES)
        # Numbers that name or count something may happen to be identifiers too.
        members = [n for n in members if n not in titled[:1] and not self._is_count(n)]
        if len(members) < 2 or not any(self._has_several(row, members) for row in self._rows):
            return None
        before = [column for column in used if column < members[0]]
        family = next(iter(titled or before), None)
        if family is None and len(members) < len(used):
            return None
        if self._header and not titled and family is not None and self._is_numeric(family):
            family = None  # The column counts something, as Proteinortho's first does.
        description = titled_columns(self._header, [*DESCRIPTION_TITLES, "annotation"])
        found = read_family_rows(self._rows, members, family, next(iter(description), None))
        if found is None and family is not None and len(members) > 2:
            raise InputError(
                f"{self._source.name}: several columns name sequences, but column {family + 1} "
                "does not give each row its own name; put the families' names in the first column"
            )
        return found

    def _has_several(self, row: TableRow, columns: Sequence[int]) -> bool:
        words = (word for column in columns for word in self._identifiers(row.cell(column)))
        return (
            len({name for word in words if word in self._known for name in self._known[word]}) > 1
        )

    def _is_count(self, column: int) -> bool:
        cells = [row.cell(column) for row in self._rows if row.cell(column)]
        are_members = len(set(cells)) == len(cells) and all(map(self._has_member, cells))
        return not are_members and self._is_numeric(column)

    def _is_numeric(self, column: int) -> bool:
        cells = [row.cell(column) for row in self._rows if row.cell(column)]
        return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)

    def _by_sequence(self, sequence: int) -> Assignments:
        """Read the table as rows that each give a sequence, or a list of them, its families."""
        source, header, rows = self._source, self._header, self._rows
        description = next(iter(titled_columns(header, DESCRIPTION_TITLES)), None)
        taken = {sequence} if description is None else {sequence, description}
        ends = span_columns(source, header, rows, taken) if header else ()
        family = self._family_column(taken | set(ends))
        cells = FamilyCells(source, (row.cell(family) for row in rows), self._known)
        # A list in the last column may have lost its quotes.
        is_open = header is not None and sequence == len(header.cells) - 1 and family < sequence
        is_export = header is not None and tuple(header.cells) in (
            EXPORTED_TITLES,
            EXPORTED_TITLES[:-1],
        )
        found = []
        for row in rows:
            accession = row.cell(EXPORTED_TITLES.index("accession")) if is_export else ""
            cutoff = self._exported_cutoff(row) if is_export else None
            identifiers = self._identifiers(row.cell(sequence))
            if is_open:
                identifiers += filter(self._has_member, row.cells[sequence + 1 :])
            is_used = any(identifier in self._known for identifier in identifiers)
            if not is_used and row.text.startswith("#"):
                continue
            span = span_of_row(source, row, ends) if is_used else None
            text = " ".join(row.cell(description).split())
            for name, own in cells.families(row.cell(family), row.line) if identifiers else ():
                found += [
                    Assignment(row.line, one, name, text, own or span, accession, None, cutoff)
                    for one in identifiers
                ]
        cells.warn_of_doubts({one.family for one in found if one.identifier in self._known})

        layout = f"sequences in {self._named(sequence)} and families in {self._named(family)}"
        if ends:
            layout += f", with positions in {' and '.join(map(self._named, ends))}"
        if cells.lists:
            layout += f", with several families in {cells.lists:,} of the cells"
        return Assignments(layout, found)

    def _exported_cutoff(self, row: TableRow) -> tuple[float, str] | None:
        """Read a cutoff that a person or known non-members chose. Any other is learned again."""
        text, origin = (row.cell(EXPORTED_TITLES.index(n)) for n in ("cutoff", "cutoff_origin"))
        if origin not in (*CURATED, "raised") or not text:
            return None
        if not re.fullmatch(r"-?\d+([.,]\d{1,2}|\.\d+)?", text):
            raise InputError(f"{self._source.place(row.line)}: the cutoff {text!r} is no number")
        return float(text.replace(",", ".")), origin if origin in CURATED else "learned"

    def _named(self, column: int) -> str:
        title = self._header.cell(column) if self._header else ""
        return f"`{title}`" if title else f"column {column + 1}"

    def _family_column(self, taken: set[int]) -> int:
        table, header, rows = self._source.name, self._header, self._rows
        titled = [c for c in titled_columns(header, FAMILY_TITLES) if c not in taken]
        if header and titled:
            best = title_of(header.cells[titled[0]])
            for other in titled[1:]:
                if title_of(header.cells[other]) == best:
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
        if not others or (header and len(others) > 1) or self._has_measurements(others):
            raise InputError(
                f"{table}: no column of families (the first row is "
                f"{', '.join((header or self._first).cells)[:80]!r}); "
                "give the table the columns `sequence` and `family`"
            )
        if len(others) > 1:
            warn(
                f"{table}: no header, so families are read from column {others[0] + 1}, and the "
                "rest is not used; add the titles `sequence` and `family`, and `start` and `end` "
                "for domains"
            )
        return others[0]

    def _has_measurements(self, columns: Sequence[int]) -> bool:
        """Tell whether untitled columns are the results of some program, rather than labels."""
        cells = [row.cell(columns[0]) for row in self._rows]
        numbers = (sum(bool(_NUMBER.fullmatch(word)) for word in cell.split()) for cell in cells)
        if 2 * sum(count > 1 for count in numbers) > len(cells) or all(
            map(_CHECKSUM.fullmatch, cells)
        ):
            return True
        numeric = [self._is_numeric(column) for column in columns]
        return numeric[:2] == [True, True] or sum(numeric) > 4
