"""This module reads whole protein families on the bare driver, for a search that draws its calls.

It takes half the time of `table_reads`, and spares the import of SQLAlchemy. It explains no damage:
a family that is missing or fails its hash is left out, for `table_reads` to say why.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from blocksdb.core.family import Family

from .backends.backend import MALFORMED, Backend, DriverConnection
from .content import FamilyContent
from .fast_path import BLOCK_ROWS, FAMILIES_AT_ONCE, begin_reading, chunks, unescape
from .packed_rows import Columns
from .subfamily_list import offsets_of, shapes

# Only whole numbers are put into these statements.
_FAMILY = "SELECT * FROM families WHERE id = {id:d}"
_BLOCKS = f"SELECT b.finder, {BLOCK_ROWS}"
_MEMBERS = """
    SELECT m.name, s.residues, m.description, m.aligned, m.dropped_reason
    FROM members m JOIN sequences s ON s.id = m.sequence_id
    WHERE m.family_id = {id:d} ORDER BY m.position"""
# A row of one number is fetched twice as fast as one of three.
_SEGMENTS = """
    SELECT (start * {blocks:d} + block - 1) * {members:d} + member - 1
    FROM segments WHERE family_id = {id:d}"""


def read_families(backend: Backend, wanted: Sequence[tuple[int, str]]) -> Iterator[Family]:
    """Yield the families with these ids and versions. No transaction is open between batches."""
    for some in chunks(wanted, FAMILIES_AT_ONCE):
        found = []
        with begin_reading(backend) as driver:
            for id, version in some:
                with suppress(*MALFORMED):
                    if (content := _content(driver, id)).version == version:
                        found.append(content)
        yield from (content.family() for content in found)


def _content(driver: DriverConnection, id: int) -> FamilyContent:
    family = {name: _text(own) for name, (own,) in _columns(driver, _FAMILY.format(id=id)).items()}
    blocks = _columns(driver, _BLOCKS.format(ids=f"{id:d}"))
    finders = list(map(unescape, blocks["finder"]))
    offered = [list(map(_text, row)) for row in driver.execute(_MEMBERS.format(id=id)).fetchall()]
    kept = [record for *record, reason in offered if reason is None]
    dropped = [(record, reason) for *record, reason in offered if reason is not None]
    rows = driver.execute(_SEGMENTS.format(id=id, blocks=len(finders), members=len(kept)))
    numbers = np.fromiter(chain.from_iterable(rows.fetchall()), np.int64)
    rest, members = np.divmod(numbers, max(len(kept), 1))
    starts, indices = np.divmod(rest, len(finders))
    listed = shapes(family.get("subfamily_list"), len(finders), len(kept))
    offsets = offsets_of(listed, indices, members, starts - 1)
    return FamilyContent.of_rows(
        family, {**blocks, "finder": finders}, offsets=offsets, records=[kept, dropped], matrix=b""
    )


def _columns(driver: DriverConnection, statement: str) -> Columns:
    cursor = driver.execute(statement)
    names = [column[0] for column in cursor.description]
    return dict(zip(names, zip(*cursor.fetchall(), strict=True), strict=True))


def _text(value: Any) -> Any:
    return unescape(value) if isinstance(value, str) else value
