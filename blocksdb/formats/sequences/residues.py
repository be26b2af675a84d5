"""This module cleans sequence text as people write it, and makes records of it.

Every reader of sequences uses it, so that case, gaps, stops and position numbers are treated alike
in all formats.
"""

import string

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record, StoppedRecord
from blocksdb.formats.files.limits import Limits

_READ_AS = bytes.maketrans(
    f"{string.ascii_lowercase}.~?".encode(), f"{string.ascii_uppercase}--X".encode()
)
_READ_AS_WRITTEN = bytes.maketrans(b"~?", b"-X")
_LAYOUT = (string.whitespace + string.digits).encode()
_SYMBOLS = f"{string.ascii_uppercase}*-".encode()
# MACSE, Exonerate, miniprot, FASTX and DIAMOND each have their own marks for a frameshift.
_FRAMESHIFTS = str.maketrans(dict.fromkeys("!#$/\\", "X"))
# Word processors and web pages put in other kinds of space, invisible marks and dashes.
_TYPESET = {
    **dict.fromkeys([0x85, 0xA0, 0xAD, *range(0x2000, 0x2010), 0x2028, 0x2029, 0x202F], " "),
    **dict.fromkeys([0x2060, 0x3000, 0xFEFF], " "),
    **dict.fromkeys([*range(0x2010, 0x2015), 0x2212], "-"),
}


def symbols(text: str) -> str | None:
    """Reduce text to capitals, `*` and `-`, dropping spaces and position numbers.

    The gaps `.` and `~` become `-`, and `?` becomes X. The result is None if the text has any other
    character.
    """
    if not text.isascii():
        text = text.translate(_TYPESET)
        if not text.isascii():
            return None
    cleaned = text.encode().translate(_READ_AS, _LAYOUT)
    if cleaned.isalpha() or not cleaned.translate(None, _SYMBOLS):
        return cleaned.decode()
    return None


def symbols_as_written(text: str) -> str | None:
    """Reduce text as `symbols` does, but keep lower case and `.`, which mean something in A3M."""
    if symbols(text) is None:
        return None
    plain = text if text.isascii() else text.translate(_TYPESET)
    return plain.encode().translate(_READ_AS_WRITTEN, _LAYOUT).decode()


def without_frameshifts(text: str) -> str:
    """Replace each mark of a frameshift by X, so that the positions after it stay right."""
    return text.translate(_FRAMESHIFTS)


def stray_character(text: str, place: str) -> InputError:
    """Make the error for a text that `symbols` refused, showing the first bad character."""
    stray = min((c for c in set(text) if symbols(c) is None), key=text.index)
    at = text.index(stray)
    return InputError(
        f"{place}: {stray!r} is no residue (in {text[max(at - 20, 0) : at + 20]!r}); "
        "remove it, or write X for an unknown residue"
    )


def record_of_symbols(name: str, row: str, description: str, in_alignment: bool = False) -> Record:
    """Make a record from what `symbols` returned.

    Stops at the end are dropped. In an alignment they become gaps, so that the row keeps its
    length.
    """
    if in_alignment or "-" in row:
        aligned = row.rstrip("*-").ljust(len(row), "-")
        return Record(name, aligned.replace("-", ""), description, aligned)
    if not row.endswith("*"):
        return Record(name, row, description)
    record = StoppedRecord(name, row.rstrip("*"), description)
    if row.endswith("**"):
        record.final_stops = len(row) - len(record.residues)
    return record


def clean_record(
    name: str, text: str, description: str, origin: str, limits: Limits, in_alignment: bool = False
) -> Record:
    """Make a record from a sequence's raw text. `origin` names the file in messages."""
    row = symbols(text)
    if row is None:
        # Outside an alignment `_` is refused, since some programs write it for a stop.
        text = without_frameshifts(text.replace("_", "-") if in_alignment else text)
        row = symbols(text)
    if row is None:
        raise stray_character(text, f"{origin}, record {name}")
    if len(row) > limits.record_length:
        raise limits.refusal("record_length", f"{origin}, record {name}")
    return record_of_symbols(name, row, description, in_alignment)
