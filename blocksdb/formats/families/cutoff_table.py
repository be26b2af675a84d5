"""Tables of cutoffs: our own, and those of KOfam, NCBIfam, BUSCO, FeGenie, antiSMASH and PADLOC."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.formats.files.table import TableRow

from .family_table import NOTHING, FamilyRow, FamilyTable, Layout, given_texts, read_cells
from .library_files import model_file_name

PROTEINS = 4000
"""An E-value of hmmsearch is taken to be for so many proteins, as a bacterial genome has."""

_OF_PROFILES = re.compile("knum|hmm|ncbi|pfam|profile|ga$|ga_|gathering")
_OTHER_RULES = re.compile("threshold|coverage|cutoff$")


class Cutoff(NamedTuple):
    """A curator's cutoff. The fields are those of `Family`, and a cutoff of None removes one."""

    cutoff: float | None
    domain_cutoff: float | None = None
    score_type: str | None = None

    def fields(self, *, imported: bool = False) -> dict[str, Any]:
        """Return all the fields of `Family` that setting this cutoff changes."""
        is_set = self.cutoff is not None
        return self._asdict() | {
            "cutoff_origin": "set" if is_set else None,
            "cutoff_imported": 1 if is_set and imported else None,
        }


def cutoff_at(evalue: float, location: float, slope: float) -> Cutoff:
    """Return the bits at which a profile with this tail gives a domain this E-value."""
    return Cutoff(round(location + math.log(PROTEINS / evalue) / slope, 1), None, "domain")


def read_cutoffs(path: FilePath, limits: Limits) -> FamilyTable:
    """Read each family's `cutoff` or `evalue`, and its `description`.

    An empty cell says nothing, and `-` says that there is no cutoff.
    """
    source = Source.of(path, limits)
    layout, rows = read_cells(source, ("cutoff", "evalue"), lambda rows: _untitled(source, rows))
    kind = "cutoff" if "cutoff" in layout.columns else "evalue"
    rows = [_with_numbers(row, kind) for row in rows]
    if not any(row.values.keys() - {"description"} for row in rows):
        raise InputError(f"{source.name}: it holds no cutoffs")
    if kind == "evalue":
        warn(f"{source.name}: its E-values become bits, as in a search of {PROTEINS:,} proteins")
    used = {layout.columns.get(name) for name in (kind, "domain_cutoff")}
    titles = (title for at, title in enumerate(layout.titles) if at not in used)
    if rules := list(filter(_OTHER_RULES.search, titles)):
        warn(f"{source.name}: these columns are not applied: {examples(rules)}")
    is_ours = {"family", "cutoff"}.issubset(layout.titles)
    for_profiles = kind == "evalue" or any(map(_OF_PROFILES.match, layout.titles))
    return FamilyTable(
        source.name,
        rows,
        not is_ours,
        for_profiles and not is_ours,
        "cutoff_origin" in layout.titles,
    )


def _untitled(source: Source, rows: list[TableRow]) -> tuple[Layout, list[TableRow]]:
    """Know a table of names and bits, or antiSMASH's, which has descriptions and files too."""
    if rows and all(len(row.cells) >= 4 and row.cells[3].endswith(".hmm") for row in rows):
        named = [r._replace(cells=(*r.cells[:3], model_file_name(Path(r.cells[3])))) for r in rows]
        return Layout([0, 3], {"description": 1, "cutoff": 2}), named
    if rows and (math.isnan(_number(rows[0].cell(1))) and rows[0].cell(1) not in NOTHING):
        raise InputError(
            f"{source.name}: no header row with the columns `family` and `cutoff`, or KOfam's "
            "`knum` and `threshold`; without a header, each row is a name and a number of bits"
        )
    for row in rows:
        if any(row.cells[2:]):
            raise InputError(
                f"{source.place(row.line)}: which cell is the cutoff is not clear in {row.cells}; "
                "add a header row with the columns `family` and `cutoff`"
            )
    return Layout([0], {"cutoff": 1}), rows


def _with_numbers(row: FamilyRow, kind: str) -> FamilyRow:
    values, text = given_texts(row, ["description"]), row.values[kind]
    if text in NOTHING:
        return row._replace(values=values | {"cutoff": Cutoff(None)})
    if not text:
        return row._replace(values=values)
    given = given_texts(row, ["domain_cutoff", "score_type"])
    number = _number(text)
    domain = _number(given["domain_cutoff"]) if "domain_cutoff" in given else None
    if not math.isfinite(number + (domain or 0)) or (kind == "evalue" and number <= 0):
        unit = "E-value" if kind == "evalue" else "number of bits"
        shown = (row.keys[0], text, *given.values())
        raise InputError(f"{row.place}: give a family and one {unit}, not {shown}")
    score_type = given.get("score_type", "full").casefold()
    if score_type not in ("full", "domain"):
        raise InputError(f"{row.place}: a score_type is `full` or `domain`, not {score_type!r}")
    cutoff = Cutoff(number, domain, score_type if score_type == "domain" else None)
    return row._replace(values=values | {kind: number if kind == "evalue" else cutoff})


def _number(text: str) -> float:
    """Read a number, or return NaN. A comma is decimal, unless it might as well mark thousands."""
    _, comma, decimals = text.partition(",")
    try:
        return math.nan if comma and len(decimals) == 3 else float(text.replace(",", "."))
    except ValueError:
        return math.nan
