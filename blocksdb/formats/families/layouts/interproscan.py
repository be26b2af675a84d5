"""This module reads InterProScan's TSV, which has a row for each match and no header."""

import re
from collections.abc import Sequence

from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, foreign_row, measured_rows, title_of

_LAYOUT = "InterProScan's matches"
# These analyses find short motifs or kinds of region, whose matches are not one family.
_NO_FAMILIES = re.compile(
    "coils|mobidb.*|phobius|signalp.*|(?:deep)?tmhmm|tmbed|prints|prositepatterns|pirsr"
)


def is_interproscan_row(row: TableRow) -> bool:
    """Tell whether a row has a checksum, a length, a start and an end where InterProScan's do."""
    has_numbers = all(re.fullmatch(r"\d{1,12}", row.cell(column)) for column in (2, 6, 7))
    return has_numbers and bool(re.fullmatch("[0-9a-fA-F]{32}", row.cell(1)))


def read_interproscan(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each signature's matches, or return None for another layout."""
    rows = measured_rows(rows, is_interproscan_row)
    if not rows:
        return None
    found, read, skipped = [], set(), set()
    for row in rows:
        if not is_interproscan_row(row) or not row.cell(4) or not row.cell(8):
            raise foreign_row(source, row, _LAYOUT)
        protein, _, length, analysis, signature, description, start, end = row.cells[:8]
        if _NO_FAMILIES.fullmatch(title_of(analysis)):
            skipped.add(analysis)
            continue
        read.add(analysis)
        description = next((text for text in (description, row.cell(12)) if text.strip("-")), "")
        span = (int(start), int(end))
        found.append(
            Assignment(row.line, protein, signature, description, span, signature, int(length))
        )
    layout = f"{_LAYOUT}, with a family for each signature of {', '.join(sorted(read))}"
    return Assignments(
        layout + (f" but not {', '.join(sorted(skipped))}" if skipped else ""), found
    )
