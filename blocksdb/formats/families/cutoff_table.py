"""Tables of cutoffs, with the columns `family` and `cutoff`, as `blocksdb cutoff` reads them."""

import math

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.formats.files.table import TableRow, read_table

_NAMES = ("family", "cutoff")


def read_cutoffs(path: FilePath, limits: Limits) -> dict[str, float]:
    """Read each family's cutoff. A row whose cutoff is empty is passed over."""
    source = Source.of(path, limits)
    rows = iter(read_table(source, _is_header))
    header = next(filter(_is_header, rows), None)
    if header is None:
        raise InputError(f"{source.name}: no header row with the columns `family` and `cutoff`")
    names = [cell.casefold() for cell in header.cells]
    if any(names.count(name) > 1 for name in _NAMES):
        raise InputError(f"{source.place(header.line)}: `family` or `cutoff` heads two columns")
    cutoffs: dict[str, float] = {}
    for row in rows:
        family, text = (row.cell(names.index(name)) for name in _NAMES)
        if not text:
            continue
        place, bits = source.place(row.line), _number(text)
        if not family or not math.isfinite(bits) or any(row.cells[len(names) :]):
            raise InputError(f"{place}: give a family and one number of bits, not {row.cells}")
        if cutoffs.setdefault(family, bits) != bits:
            raise InputError(f"{place}: {family} already has the cutoff {cutoffs[family]:g}")
    if not cutoffs:
        raise InputError(f"{source.name}: it holds no cutoffs")
    return cutoffs


def _is_header(row: TableRow) -> bool:
    return {cell.casefold() for cell in row.cells}.issuperset(_NAMES)


def _number(text: str) -> float:
    """Read a number, or return NaN. A comma is decimal, unless it might as well mark thousands."""
    _, comma, decimals = text.partition(",")
    try:
        return math.nan if comma and len(decimals) == 3 else float(text.replace(",", "."))
    except ValueError:
        return math.nan
