"""The comment in which an export keeps what its format has no field for, and reads it back.

BLOCKS text and Stockholm both have `CC` lines, which other readers pass over. Ours looks like
`blocksdb: accession=PF00041.20; cutoff=25; origin=file`.
"""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from blocksdb.core.errors import InputError
from blocksdb.core.family import CURATED
from blocksdb.formats.files.names import first_word

_START = "blocksdb:"
_NUMBERS = ("cutoff", "raised_to", "GA", "subfamily")
_ORIGINS = (*CURATED, "learned", "default")


class FamilyComment(NamedTuple):
    """The values of one comment. Any may be missing."""

    name: str | None = None
    """This is the family's name, where the format made it change."""
    accession: str | None = None
    clan: str | None = None
    cutoff: float | None = None
    origin: str | None = None
    """These are the family's `cutoff` and `cutoff_origin`."""
    raised_to: float | None = None
    """Known non-members, which no export holds, raised a learned cutoff to this."""
    GA: float | None = None
    """The cutoff was written as this GA. If the GA line differs, someone has edited it."""
    subfamily: float | None = None
    """The entry is the subfamily of this number, in the family that `name` gives."""

    def whole_family(self, entry: str) -> str | None:
        """Name the family of which an entry is a subfamily, unless the entry was renamed since."""
        if self.name is None or self.subfamily is None:
            return None
        exported = f"{self.name}_sub{self.subfamily:g}"
        return self.name if entry in (exported, first_word(exported)) else None

    def text(self) -> str:
        """Write the comment without its tag, or nothing if it has no values."""
        pairs = [
            f"{key}={quote(str(value), safe='/:|,+')}"
            for key, value in self._asdict().items()
            if value is not None
        ]
        return f"{_START} {'; '.join(pairs)}" if pairs else ""


def read_comment(comments: Iterable[str], place: str) -> FamilyComment:
    """Read ours among an entry's comments. A key that this version does not know is passed over."""
    own = [text for text in comments if re.match(rf"{_START}\s*\w+=", text)]
    pairs = re.findall(r"(\w+)=([^;]*)", ";".join(own))
    values: dict[str, Any] = {
        key: unquote(text.strip()) or None for key, text in pairs if key in FamilyComment._fields
    }
    for key in filter(values.get, _NUMBERS):
        try:
            bits = float(values[key])
        except ValueError:
            bits = math.nan
        if not math.isfinite(bits):
            raise InputError(f"{place}: in the CC line, {key} is {values[key]!r} and no number")
        values[key] = bits
    if values.get("cutoff") is None:
        values["origin"] = None
    elif values.setdefault("origin", "file") not in _ORIGINS:
        raise InputError(
            f"{place}: in the CC line, origin is {values['origin']!r}; "
            f"choose from: {', '.join(_ORIGINS)}"
        )
    return FamilyComment(**values)
