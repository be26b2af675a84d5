"""This module reads the patterns of PROSITE's entries, as in `prosite.dat`, for `motif_files`.

An entry has two-letter fields and ends with `//`. Its `PA` lines hold the pattern.
"""

from collections.abc import Iterator
from dataclasses import replace

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, warn
from blocksdb.core.motif import Motif
from blocksdb.formats.files.names import examples

from .matrix_text import Lines, located

PROSITE_ENTRY = r"(?i)ID\s+\S+; +(?:PATTERN|MATRIX|RULE)\."
"""This matches the first line of an entry."""


def read_prosite(lines: Lines, origin: str) -> Iterator[Motif]:
    """Yield each pattern, named by its accession. Profiles are left out with a warning."""
    fields: dict[str, str] = {}
    skipped, place = [], origin
    for number, line in lines:
        key, text = line[:2].upper(), line[2:].strip()
        if key == "ID" and fields:
            raise InputError(f"{origin}, line {number}: a second ID in one entry; is a // missing?")
        if key == "ID":
            place = f"{origin}, line {number}"
        if key in ("ID", "AC", "PA"):
            fields[key] = fields.get(key, "") + text
        if key != "//" or not fields:
            continue
        identifier, accession = (fields.get(one, "").partition(";")[0] for one in ("ID", "AC"))
        if not (pattern := fields.get("PA")):
            skipped.append(accession or identifier)
        elif not pattern.endswith("."):
            raise InputError(f"{place}: the pattern has no final full stop; is a PA line missing?")
        else:
            with located(place):
                motif = Motif.of_pattern(pattern[:-1], PROTEIN, accession or identifier)
            yield replace(motif, description=identifier)
        fields = {}
    if fields:
        raise InputError(f"{place}: the last entry has no //; is the file truncated?")
    if skipped:
        warn(
            f"{origin}: only patterns are read, which leaves out {len(skipped):,} of the "
            f"entries ({examples(skipped)})"
        )
