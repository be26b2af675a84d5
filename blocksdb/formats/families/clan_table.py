"""Tables that put families in clans: Pfam's two, or any with a column `clan`."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source
from blocksdb.formats.files.table import TableRow

from .family_table import FamilyRow, FamilyTable, Layout, given_texts, read_cells

_PFAM = re.compile(r"PF\d+(\.\d+)?")


def read_clans(path: FilePath, limits: Limits) -> FamilyTable:
    """Read each family's `clan`, which is None if it is in none."""
    source, content = Source.of(path, limits), io.BytesIO()
    for chunk in source.content():
        content.write(chunk)
        source.check_loaded(content.tell())
    content.seek(0)
    source, is_catalogue = replace(source, origin=content), True
    if re.search(rb"(?m)^#=GF +ID ", content.getvalue()):
        rows = list(_stockholm_rows(source))
    else:
        layout, rows = read_cells(source, ["clan"], lambda rows: _pfam_rows(source, rows))
        is_catalogue = "family" not in layout.titles
    if not rows:
        raise InputError(f"{source.name}: it holds no clans")
    rows = [row._replace(values={"clan": None} | given_texts(row, ["clan"])) for row in rows]
    return FamilyTable(source.name, rows, is_catalogue)


def _pfam_rows(source: Source, rows: list[TableRow]) -> tuple[Layout, list[TableRow]]:
    """Know `Pfam-A.clans.tsv`, under any title."""
    rows = list(dropwhile(lambda row: not _PFAM.fullmatch(row.cell(0)), rows)) or rows
    for row in rows:
        if not (_PFAM.fullmatch(row.cell(0)) and re.fullmatch(r"CL\d+|\\N|NA|-|", row.cell(1))):
            raise InputError(
                f"{source.place(row.line)}: no row of Pfam-A.clans.tsv, which starts like "
                "`PF00001 CL0192`; any other table needs the columns `family` and `clan`"
            )
    return Layout([0, 3], {"clan": 1}), rows


def _stockholm_rows(source: Source) -> Iterator[FamilyRow]:
    """Read `Pfam-A.hmm.dat`, which has the features of each family's alignment."""
    features: dict[str, str] = {}
    for number, line in source.lines(source.text()):
        if feature := re.match(r"#=GF +(ID|AC|CL) +(\S+)", line):
            features[feature[1]] = feature[2]
        elif line.startswith("//") and features:
            keys = tuple(features[name] for name in ("AC", "ID") if name in features)
            if not keys:
                raise InputError(f"{source.place(number)}: this entry has neither ID nor AC")
            yield FamilyRow(source.place(number), keys, {"clan": features.get("CL")})
            features = {}
    if features:
        raise InputError(
            f"{source.name}: no `//` ends its last entry; if the file is cut short, copy or "
            "download it again"
        )
