"""This module reads the cells that name families, each of which may name none or several.

A name may have `+` or a comma in it, as `Na+/K+ ATPase` does. A cell is therefore split only where
its parts, or the rest of the table, show that it is a list.
"""

import re
from collections.abc import Collection, Iterable

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.names import examples
from blocksdb.formats.files.source import Source

from .assignments import Span
from .uniprot import domain_features, has_features

_NO_FAMILY = frozenset(["", "-", "--", "\u2013", "\u2014", ".", "?", "n/a", "#n/a", "<na>", "\\n"])
_MISSING_VALUES = frozenset(["nan", "none", "null", "unknown", "unassigned", "unclassified"])
_FORMULA_ERROR = re.compile(r"#[\w/\u00a1\u00bf]+[!?]|#NV|#N/[BD]|#GETTING_DATA|Err:\d{3}", re.I)
_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")
_WITH_SPAN = re.compile(r"(.*\S)\((\d{1,9})(?:-|\.\.)(\d{1,9})\)")
_ACCESSION = re.compile(r"(?:[a-z]+:)?[A-Za-z]+_?\d[\w.:]*")
_WORD = re.compile(r"\w\S*")


def is_no_family(cell: str) -> bool:
    """Tell whether a cell is empty, or has one of the usual marks for that."""
    return cell.casefold() in _NO_FAMILY


def with_span(text: str) -> tuple[str, Span | None]:
    """Split a family's name from the span that follows it, as in `GH5(30-300)`."""
    found = _WITH_SPAN.fullmatch(text.strip())
    return (found[1], (int(found[2]), int(found[3]))) if found else (text.strip(), None)


class FamilyCells:
    """FamilyCells reads the cells of one column, knowing all of them."""

    def __init__(self, source: Source, cells: Iterable[str], identifiers: Collection[str]) -> None:
        """Take the column's cells, and the sequences' identifiers, which are never split."""
        self._source = source
        distinct = set(cells)
        self._alone = {with_span(cell.rstrip("; "))[0] for cell in distinct}
        self._identifiers = identifiers
        self._separators: set[str] = set()
        self._separators = {
            separator
            for cell in distinct
            for separator in "+,|"
            if separator in cell
            and cell not in identifiers
            and self._is_list(cell.split(separator), separator)
        }
        self._read: dict[str, list[tuple[str, Span | None]]] = {}
        self._errors: dict[str, None] = {}
        self._unsplit: dict[str, None] = {}
        self.lists = 0
        """This many of the cells that were read named several families."""

    def families(self, cell: str, line: int) -> list[tuple[str, Span | None]]:
        """List the families that a cell names, each with its span if the cell gives one."""
        if not self._read.get(cell):
            self._read[cell] = self._families(cell, line)
        self.lists += len(self._read[cell]) > 1
        return self._read[cell]

    def _families(self, cell: str, line: int) -> list[tuple[str, Span | None]]:
        place = self._source.place(line)
        if is_no_family(cell):
            return []
        if _FORMULA_ERROR.fullmatch(cell):
            self._errors[f"{cell} in line {line}"] = None
            return []
        if _DATE.fullmatch(cell):
            raise InputError(
                f"{place}: the family is the date {cell[:10]}; a spreadsheet makes one of a name "
                "like SEPT7, so format the column as text and type the name again"
            )
        if has_features(cell):
            return domain_features(cell, place)
        return [with_span(part) for part in self._parts(cell) if not is_no_family(part)]

    def warn_of_doubts(self, families: Collection[str]) -> None:
        """Warn of the cells read so far that may mean something else, given the families found."""
        table = self._source.name
        if self._errors:
            warn(
                f"{table}: rows with a formula's error for a family, left out: "
                f"{len(self._errors):,} ({examples(self._errors)})"
            )
        if self._unsplit:
            warn(
                f"{table}: cells that are read as one family, but may be lists: "
                f"{examples(map(repr, self._unsplit))}; write a list as `A;B;`"
            )
        for family in sorted(families):
            if family == "NA" or family.casefold() in _MISSING_VALUES:
                warn(f"{table}: {family} is read as a family; an empty cell means no family")

    def _parts(self, cell: str) -> list[str]:
        if cell in self._identifiers:
            return [cell]
        if cell.endswith(";"):
            whole = cell.rstrip("; ")
            return (
                [part.strip() for part in whole.split(";")] if ";" in whole else self._parts(whole)
            )
        for separator in ";+,| ":
            parts = [part.strip() for part in cell.split(separator)]
            if len(parts) == 1:
                continue
            if self._is_list([with_span(part)[0] for part in parts], separator):
                return parts
            if separator == ";" or (separator in "+," and all(map(_WORD.fullmatch, parts))):
                self._unsplit[cell] = None
        return [cell]

    def _is_list(self, names: list[str], separator: str) -> bool:
        if separator == " ":
            return all(re.fullmatch(r"[A-Za-z]+\d{4,}(?:\.\d+)?", name) for name in names)
        known = [bool(name) and name in self._alone for name in names]
        if all(known) or all(map(_ACCESSION.fullmatch, names)):
            return True
        are_words = all(map(_WORD.fullmatch, names))
        if separator == ";":  # UniProt's `Protein families` are phrases that end in `family`.
            return are_words or all(name.lower().endswith("family") for name in names)
        is_usual = any(known) or separator in self._separators
        return are_words and is_usual and not any(map(str.isdigit, names))
