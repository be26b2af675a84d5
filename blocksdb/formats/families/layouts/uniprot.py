"""This module reads the features in UniProt's column `Domain [FT]`, for `family_cells`.

UniProt's other columns of families are plain lists, which need no reader of their own.
"""

import re

from blocksdb.core.errors import InputError

from .assignments import Span

_FEATURE = re.compile(r'DOMAIN ([^;"]+);\s*/note="([^"]+)"(?:;\s*/\w+="[^"]*")*[;\s]*', re.I)
_PLACE = re.compile(r"[<?]?(\d{1,9})\.\.[>?]?(\d{1,9})")


def has_features(cell: str) -> bool:
    """Tell whether a cell starts as a list of UniProt's domain features does."""
    return bool(re.match(r"DOMAIN \S*[\d?](?:\.\.|;| \S*[\d?] )", cell, re.I))


def domain_features(cell: str, place: str) -> list[tuple[str, Span | None]]:
    """List the domains of a cell, such as `DOMAIN 4..258; /note="Protein kinase"`.

    One with an unknown end or on another isoform has no span on this sequence, and is left out.
    """
    if _FEATURE.sub("", cell):
        raise InputError(
            f"{place}: {cell[:60]!r} is not a list of domains as UniProt writes it now; "
            "export the table again"
        )
    found: list[tuple[str, Span | None]] = []
    for location, note in _FEATURE.findall(cell):
        if ends := _PLACE.fullmatch(location):
            # Repeats are numbered and remarks follow, as in `EGF-like 2; calcium-binding`.
            family = re.sub(r" \d+$", "", note.partition(";")[0])
            found.append((family, (int(ends[1]), int(ends[2]))))
    return found
