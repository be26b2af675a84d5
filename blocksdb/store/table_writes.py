"""This module adds rows to the tables and deletes them, with SQLAlchemy.

`Editor` decides what to change, and calls these functions within its transaction. Values are given
by column name, and each table takes all of its new rows in one bulk insert.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from operator import itemgetter
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection, Table, delete, exists, func, insert, select, update

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.family import ABSENT, FIELD, Family, block_name

from . import schema
from .backends.backend import MALFORMED
from .content import block_columns, family_row, motif_row, utf8
from .fast_path import FAMILIES_AT_ONCE, SearchReader, chunks
from .motif_family import MotifFamily
from .packed_rows import DERIVED, MATRICES, derived_values
from .records import Release
from .snapshot import FamilyEntry
from .table_reads import KEYS_AT_ONCE, ROWS_AT_ONCE, rows_with


def add_versions(connection: Connection, families: Mapping[str, Family]) -> None:
    """Store those of these families, keyed by version, that are not there yet."""
    rows = {version: family_row(family) | _derived(family) for version, family in families.items()}
    _, new_ids = _add_by_hash(connection, schema.families, rows)
    new = {id: families[version] for version, id in new_ids.items()}
    if new:
        _add_members(connection, new)
        _add_blocks(connection, new)
        _add_segments(connection, new)


def add_packed_rows(connection: Connection, reader: SearchReader) -> None:
    """Give the families of an upgraded database their derived columns, unless they are damaged."""
    table = schema.families
    motifs = select(schema.blocks.c.family_id).join(schema.motifs)
    lacking = select(table.c.id).where(
        table.c.packed_numbers.is_(None),
        table.c.alphabet == PROTEIN.name,
        table.c.id.not_in(motifs),
    )
    statement = update(table).where(table.c.id == sa.bindparam("family"))
    for ids in chunks(connection.scalars(lacking).all(), FAMILIES_AT_ONCE):
        for id, blocks in zip(ids, reader.blocks(ids), strict=True):
            with suppress(*MALFORMED):
                values = derived_values(blocks)
                connection.execute(statement, {"family": id} | {n: values[n] for n in DERIVED})


def change_working(
    connection: Connection, entries: Sequence[FamilyEntry], remove: Iterable[str] = ()
) -> None:
    """Add or replace entries whose versions are stored, remove names, and delete what is freed."""
    table, names = schema.working_families, {*remove, *(entry.name for entry in entries)}
    old = rows_with(connection, select(table), table.c.name, names)
    _delete(connection, table.c.name, [row.name for row in old])
    _insert_columns(connection, table, **_entry_columns(connection, entries))
    _delete_unused(connection, {row.family_id for row in old}, {row.build_id for row in old})


def note_removed(connection: Connection, removed: Iterable[str], back: Iterable[str] = ()) -> None:
    """Remember the names of families that were removed, and forget those that are back."""
    table, names = schema.removed_families, list(dict.fromkeys(removed))
    _delete(connection, table.c.name, [*names, *back])
    _insert_rows(connection, table, [{"name": name} for name in names])


def add_release(connection: Connection, release: Release, entries: Sequence[FamilyEntry]) -> None:
    """Add a release that lists these entries, whose versions are stored."""
    id = _next_id(connection, schema.releases)
    row = release._asdict() | {"id": id, "hash": release.content_hash}
    _insert_rows(connection, schema.releases, [row])
    columns = _entry_columns(connection, entries)
    _insert_columns(connection, schema.release_families, release_id=[id] * len(entries), **columns)


def _derived(family: Family) -> dict[str, Any]:
    """Compute a family's derived columns, which are NULL if no search uses it.

    A field has so many members and models that its room counts for more than its time to load.
    """
    searched = family.alphabet == PROTEIN and not isinstance(family, MotifFamily)
    if not searched:
        return dict.fromkeys(DERIVED)
    left_out = MATRICES if family.scope == FIELD else ()
    return derived_values(block_columns(family.blocks)) | dict.fromkeys(left_out)


def _insert_columns(connection: Connection, table: Table, /, **columns: Iterable[Any]) -> None:
    """Insert rows that are given as each column's values, by name. Other names are ignored.

    The rows go to the driver's bulk interface as tuples. Passing them to `Connection.execute`
    takes several times as long, since it handles a dictionary for each row and has no COPY.
    """
    values = []
    for column in table.c:
        is_ours = isinstance(column.type, sa.TypeDecorator)  # The drivers take the rest as it is.
        convert = is_ours and column.type.bind_processor(connection.dialect)
        values.append(map(convert, columns[column.name]) if convert else columns[column.name])
    rows = zip(*values, strict=True)
    if connection.dialect.name == "postgresql":
        copy_in = f"COPY {table.name} ({', '.join(table.c.keys())}) FROM STDIN"
        with connection.connection.cursor().copy(copy_in) as copy:
            for row in rows:
                copy.write_row(row)
    else:
        statement = str(insert(table).compile(connection))
        for some in chunks(rows, ROWS_AT_ONCE):
            connection.exec_driver_sql(statement, some)


def _insert_rows(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows that each give their values by column name. Other names are ignored."""
    if rows:
        _insert_columns(
            connection, table, **{c.name: map(itemgetter(c.name), rows) for c in table.c}
        )


def _next_id(connection: Connection, table: Table) -> int:
    """Return the first free id. Writers take turns, so no other can claim it meanwhile."""
    return int(connection.scalar(select(func.max(table.c.id))) or 0) + 1


def _stored_ids(connection: Connection, table: Table, hashes: Iterable[str]) -> dict[str, int]:
    rows = rows_with(connection, select(table.c.hash, table.c.id), table.c.hash, hashes)
    return {row.hash: row.id for row in rows}


def _add_by_hash(
    connection: Connection, table: Table, rows: Mapping[str, dict[str, Any]]
) -> tuple[dict[str, int], dict[str, int]]:
    """Add the rows whose hash the table lacks. Return the ids of all by hash, and of the new."""
    stored = _stored_ids(connection, table, rows)
    lacking = (key for key in rows if key not in stored)
    new = {key: id for id, key in enumerate(lacking, _next_id(connection, table))}
    _insert_rows(
        connection, table, [rows[key] | {"id": id, "hash": key} for key, id in new.items()]
    )
    return stored | new, new


def _entry_columns(connection: Connection, entries: Sequence[FamilyEntry]) -> dict[str, list[Any]]:
    """Return the columns that list these entries, after storing the builds that are new."""
    hashes = {own: own.hash for own in dict.fromkeys(entry.provenance for entry in entries)}
    builds = {key: provenance._asdict() for provenance, key in hashes.items()}
    build_ids, _ = _add_by_hash(connection, schema.builds, builds)
    family_ids = _stored_ids(connection, schema.families, (entry.version for entry in entries))
    return {
        "name": [entry.name for entry in entries],
        "family_id": [family_ids[entry.version] for entry in entries],
        "build_id": [build_ids[hashes[entry.provenance]] for entry in entries],
        "recipe": [entry.recipe for entry in entries],
    }


def _add_members(connection: Connection, families: Mapping[int, Family]) -> None:
    rows = []
    for id, family in families.items():
        offered = [*((member, None) for member in family.members), *family.dropped]
        for position, (record, reason) in enumerate(offered, 1):
            place = {"family_id": id, "position": position, "dropped_reason": reason}
            rows.append(record._asdict() | place)
    hashes = [hashlib.sha256(utf8(row["residues"])).hexdigest() for row in rows]
    ids, _ = _add_by_hash(connection, schema.sequences, dict(zip(hashes, rows, strict=True)))
    for row, key in zip(rows, hashes, strict=True):
        row["sequence_id"] = ids[key]
    _insert_rows(connection, schema.members, rows)


def _add_blocks(connection: Connection, families: Mapping[int, Family]) -> None:
    family_ids = [id for id, family in families.items() for _ in family.blocks]
    indexes = [index for family in families.values() for index in range(len(family.blocks))]
    first = _next_id(connection, schema.blocks)
    ids = range(first, first + len(indexes))
    columns = {
        **block_columns([block for family in families.values() for block in family.blocks]),
        "family_id": family_ids,
        "position": [index + 1 for index in indexes],
        "letter": [block_name("", index).removeprefix(".") for index in indexes],
    }
    for table in (schema.blocks, schema.pssms, schema.spacings, schema.calibrations):
        _insert_columns(connection, table, id=ids, block_id=ids, **columns)
    motifs = [
        motif_row(family) | {"block_id": id}
        for id, family in zip(ids, map(families.get, family_ids), strict=True)
        if isinstance(family, MotifFamily)
    ]
    _insert_rows(connection, schema.motifs, motifs)


def _add_segments(connection: Connection, families: Mapping[int, Family]) -> None:
    columns = defaultdict[str, list[int]](list)
    for id, family in families.items():
        first_member = 0
        for model in family.models:
            offsets = np.array([block.offsets for block in model.blocks]).T
            member, block = np.nonzero(offsets != ABSENT)
            columns["family_id"] += [id] * len(member)
            columns["member"] += (first_member + member + 1).tolist()
            columns["block"] += (model.first_block + block + 1).tolist()
            columns["start"] += (offsets[member, block] + 1).tolist()
            first_member += len(model.members)
    _insert_columns(connection, schema.segments, **columns)


def _delete_unused(connection: Connection, family_ids: set[int], build_ids: set[int]) -> None:
    """Delete those of these versions and builds that no state lists, and what only they used.

    No other rows are looked at, so the work does not grow with the database.
    """
    families, members, blocks = schema.families, schema.members, schema.blocks
    unlisted = select(families.c.id).where(*_unlisted(families, "family_id"))
    unused = [row.id for row in rows_with(connection, unlisted, families.c.id, family_ids)]
    own_members = rows_with(connection, select(members.c.sequence_id), members.c.family_id, unused)
    own_blocks = rows_with(connection, select(blocks.c.id), blocks.c.family_id, unused)
    for table in (schema.pssms, schema.spacings, schema.calibrations, schema.motifs):
        _delete(connection, table.c.block_id, [row.id for row in own_blocks])
    for table in (schema.segments, blocks, members):
        _delete(connection, table.c.family_id, unused)
    _delete(connection, families.c.id, unused)
    unshared = ~exists().where(members.c.sequence_id == schema.sequences.c.id)
    _delete(connection, schema.sequences.c.id, {row.sequence_id for row in own_members}, unshared)
    _delete(connection, schema.builds.c.id, build_ids, *_unlisted(schema.builds, "build_id"))


def _unlisted(table: Table, reference: str) -> list[sa.ColumnElement[bool]]:
    """Make the conditions that no state's column `reference` points to a row of `table`."""
    states = (schema.working_families, schema.release_families)
    return [~exists().where(state.c[reference] == table.c.id) for state in states]


def _delete(
    connection: Connection,
    column: sa.Column[Any],
    keys: Iterable[Any],
    *only: sa.ColumnElement[bool],
) -> None:
    """Delete the rows whose `column` is among the keys, and that meet any further conditions."""
    for some in chunks(keys, KEYS_AT_ONCE):
        connection.execute(delete(column.table).where(column.in_(some), *only))
