"""Tables of cutoffs, with the columns `family` and `cutoff`, or as KOfam's `ko_list` has them."""

import math
from typing import NamedTuple

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.formats.files.table import TableRow, read_table

_OURS = ("family", "cutoff")
_KOFAM = ("knum", "threshold")
_OPTIONAL = ("domain_cutoff", "score_type")
_NONE = "-"


class Cutoff(NamedTuple):
    """A curator's cutoff. The fields are those of `Family`, and a cutoff of None removes one."""

    cutoff: float | None
    domain_cutoff: float | None = None
    score_type: str | None = None

    def fields(self) -> dict[str, float | str | None]:
        """Return all the fields of `Family` that setting this cutoff changes."""
        return self._asdict() | {"cutoff_origin": None if self.cutoff is None else "set"}


class CutoffTable(NamedTuple):
    """The cutoffs in a table, by the family's name."""

    cutoffs: dict[str, Cutoff]
    is_catalogue: bool
    """The table lists a whole library, of which a database may hold only a part."""


def read_cutoffs(path: FilePath, limits: Limits) -> CutoffTable:
    """Read each family's cutoff. A row whose cutoff is empty is passed over, and `-` is none."""
    source = Source.of(path, limits)
    rows = iter(read_table(source, _is_header))
    header = next(filter(_is_header, rows), None)
    if header is None:
        raise InputError(
            f"{source.name}: no header row with the columns `family` and `cutoff`, "
            "or KOfam's `knum` and `threshold`"
        )
    titles = [cell.casefold() for cell in header.cells]
    names = _OURS if set(titles).issuperset(_OURS) else _KOFAM
    if any(titles.count(name) > 1 for name in names):
        place = source.place(header.line)
        raise InputError(f"{place}: `{names[0]}` or `{names[1]}` heads two columns")
    columns = [titles.index(name) if name in titles else None for name in (*names, *_OPTIONAL)]
    cutoffs: dict[str, Cutoff] = {}
    for row in rows:
        family, text, second, kind = map(row.cell, columns)
        if not text:
            continue
        place = source.place(row.line)
        bits, domain = (None if one in ("", _NONE) else _number(one) for one in (text, second))
        is_numeric = math.isfinite((bits or 0) + (domain or 0))
        if not family or not is_numeric or any(row.cells[len(titles) :]):
            raise InputError(f"{place}: give a family and one number of bits, not {row.cells}")
        if kind not in ("", _NONE, "full", "domain"):
            raise InputError(f"{place}: a score_type is `full` or `domain`, not {kind!r}")
        given = Cutoff(bits, domain, kind if kind == "domain" else None)
        given = Cutoff(None) if bits is None else given
        if cutoffs.setdefault(family, given) != given:
            known = cutoffs[family].cutoff
            shown = _NONE if known is None else f"{known:g}"
            raise InputError(f"{place}: {family} already has the cutoff {shown}")
    if not cutoffs:
        raise InputError(f"{source.name}: it holds no cutoffs")
    return CutoffTable(cutoffs, names == _KOFAM)


def _is_header(row: TableRow) -> bool:
    titles = {cell.casefold() for cell in row.cells}
    return titles.issuperset(_OURS) or titles.issuperset(_KOFAM)


def _number(text: str) -> float:
    """Read a number, or return NaN. A comma is decimal, unless it might as well mark thousands."""
    _, comma, decimals = text.partition(",")
    try:
        return math.nan if comma and len(decimals) == 3 else float(text.replace(",", "."))
    except ValueError:
        return math.nan
