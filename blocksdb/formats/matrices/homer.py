"""This module reads the header of a HOMER motif, for `matrix_grid`, which reads the rows under it.

The header has the consensus, the name, a threshold and then statistics, set apart by tabs.
"""

import re
from typing import NamedTuple

from .matrix_text import is_number

_CONSENSUS = re.compile("[ACGTURYSWKMBDHVN]{4,}", re.I)
_TARGETS = re.compile(r"\bT:(\d{1,12}(?:\.\d+)?)\(", re.I)


class HomerHeader(NamedTuple):
    """A header has a motif's name and consensus, and the number of targets with it, if stated."""

    name: str
    consensus: str
    sites: float | None


def homer_header(text: str) -> HomerHeader | None:
    """Parse the text after a `>`, or return None if it is not HOMER's."""
    for separator in ("\t", ";", None, ","):
        cells = [cell.strip('" ') for cell in text.split(separator)]
        if len(cells) < 3 or not _CONSENSUS.fullmatch(cells[0]):
            continue
        # The name of a new motif has a comma of its own, which the quotes of a CSV file protect.
        if separator == "," and (quoted := re.match(r'[^,]*,"([^"]*)",([^,]*)', text)):
            cells[1:3] = quoted.groups()
        # Without tabs, a gene such as MYBS with a number in its description is no consensus.
        if cells[1] and is_number(cells[2]) and (separator == "\t" or not cells[2].isdecimal()):
            targets = _TARGETS.search(text)
            return HomerHeader(cells[1], cells[0].upper(), float(targets[1]) if targets else None)
    return None
