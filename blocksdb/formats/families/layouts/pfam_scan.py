"""This module reads the output of pfam_scan, and Pfam's files of a proteome's domains."""

import re
from collections.abc import Sequence

from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow

from .assignments import Assignment, Assignments, foreign_row, measured_rows

_LAYOUT = "pfam_scan's domains"
_DOMAIN = re.compile(
    r"(?P<protein>\S+)\s+\d+\s+\d+\s+(?P<start>\d{1,12})\s+(?P<end>\d{1,12})"
    r"\s+(?P<accession>[A-Za-z]\S*)\s+(?P<family>\S+)\s+[A-Za-z]\S*(?:\s+\d+){3}"
    r"(?:\s+-?\d[\d.,eE+-]*){2}\s+(?P<significance>\S+).*"
)


def is_pfam_scan_row(row: TableRow) -> bool:
    """Tell whether a row has the columns of one of pfam_scan's domains."""
    return bool(_DOMAIN.fullmatch(row.text))


def read_pfam_scan(source: Source, rows: Sequence[TableRow]) -> Assignments | None:
    """Make a family of each profile's envelopes, or return None for another layout."""
    rows = measured_rows(rows, is_pfam_scan_row)
    if not rows:
        return None
    found = []
    for row in rows:
        domain = _DOMAIN.fullmatch(row.text)
        if not domain:
            raise foreign_row(source, row, _LAYOUT)
        if not re.fullmatch("0[.,]?0*", domain["significance"]):
            span = (int(domain["start"]), int(domain["end"]))
            protein, family, accession = domain.group("protein", "family", "accession")
            found.append(Assignment(row.line, protein, family, span=span, accession=accession))
    weak = f", less {len(rows) - len(found):,} not significant" if len(found) < len(rows) else ""
    return Assignments(_LAYOUT + weak, found)
