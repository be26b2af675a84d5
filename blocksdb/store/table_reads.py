"""This module reads families and releases from the tables, with SQLAlchemy.

`transactions` makes a `TableSnapshot` for each operation. It turns rows back into the
`FamilyContent` that `table_writes` stored, so that a family's hash can be checked.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, groupby
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import ColumnElement, Connection, Row, Select, bindparam, cast, func, select
from sqlalchemy.exc import DBAPIError

from .backends.backend import MALFORMED, Backend
from .content import FamilyContent, pack_matrix
from .fast_path import FAMILIES_AT_ONCE, chunks, missing_columns
from .optional_values import attributes_of, decisions_of
from .packed_rows import DERIVED, Columns
from .records import Curation, FamilySummary, Release
from .schema import (
    Int64,
    blocks,
    builds,
    calibrations,
    families,
    members,
    motifs,
    pssms,
    release_families,
    releases,
    removed_families,
    segments,
    sequences,
    spacings,
    working_families,
)
from .snapshot import FamilyEntry, Provenance, Snapshot
from .subfamily_list import offsets_of, shapes

KEYS_AT_ONCE = 900
"""A statement takes at most this many keys, which is within the limit of any SQLite."""

ROWS_AT_ONCE = 250
"""Long runs of rows pass to and from the driver in parts of this size."""

_FAMILIES = select(*(column for column in families.c if column.name not in DERIVED)).where(
    families.c.hash.in_(bindparam("versions"))
)
_DERIVED = _FAMILIES.with_only_columns(families.c.hash, *(families.c[name] for name in DERIVED))
_BLOCKS = (
    select(blocks, pssms, spacings, calibrations)
    .select_from(blocks.join(pssms).join(spacings).join(calibrations))
    .where(blocks.c.family_id.in_(bindparam("ids")))
    .order_by(blocks.c.family_id, blocks.c.position)
)
_MEMBERS = (
    select(members, sequences.c.residues)
    .join_from(members, sequences)
    .where(members.c.family_id.in_(bindparam("ids")))
    .order_by(members.c.family_id, members.c.position)
)
_SEGMENTS = (
    select(segments)
    .where(segments.c.family_id.in_(bindparam("ids")))
    .order_by(segments.c.family_id)
)
_MOTIFS = (
    select(blocks.c.family_id, motifs)
    .join_from(blocks, motifs)
    .where(blocks.c.family_id.in_(bindparam("ids")))
    .order_by(blocks.c.family_id)
)

# The subqueries keep a planner from starting at the blocks, which may be many.
_MOTIF_FAMILY = select(blocks.c.family_id).where(blocks.c.id == motifs.c.block_id).correlate(motifs)
_MOTIF_VERSIONS = select(
    select(families.c.hash).where(families.c.id == _MOTIF_FAMILY.scalar_subquery()).label("hash")
).select_from(motifs)

# An entry whose rows are gone stays in its list, so that the damage shows.
_SETTINGS = func.coalesce(builds.c.settings, "{}").label("settings")
_ENTRY_COLUMNS = (
    func.coalesce(families.c.hash, "").label("version"),
    func.coalesce(builds.c.program_version, "").label("program_version"),
    _SETTINGS,
)
_OWN_BLOCKS = blocks.c.family_id == families.c.id
_OWN_MEMBERS = members.c.family_id == families.c.id
_DROPPED = func.count(members.c.dropped_reason)
_STRENGTH = select(func.max(calibrations.c.strength)).join_from(blocks, calibrations)
_SUMMARY_COLUMNS = (
    select(func.count()).where(_OWN_BLOCKS).label("blocks"),
    select(func.count() - _DROPPED).where(_OWN_MEMBERS).label("members"),
    select(_DROPPED).where(_OWN_MEMBERS).label("dropped"),
    select(cast(func.sum(blocks.c.width), Int64)).where(_OWN_BLOCKS).label("columns"),
    _STRENGTH.where(_OWN_BLOCKS).label("strength"),
    families.c.description,
    families.c.hash.label("version"),
    _SETTINGS,
)

R = TypeVar("R", Curation, FamilySummary, Release)


class TableSnapshot(Snapshot):
    """The tables, as one transaction sees them."""

    def __init__(self, backend: Backend, connection: Connection, revision: str) -> None:
        self._backend, self._connection, self.location = backend, connection, backend.location
        self.schema_version = revision
        self._missing = missing_columns(revision)
        if backend.page_errors:
            self.page_errors = (*backend.page_errors, DBAPIError)

    def releases(self) -> list[Release]:
        """List the releases, in the order in which they were created or imported."""
        size = select(func.count()).where(release_families.c.release_id == releases.c.id)
        statement = select(releases, size.label("families")).order_by(releases.c.id)
        rows = self._connection.execute(statement)
        return [_record(Release, row, content_hash=row.hash) for row in rows]

    def entries(self, release: str | None, names: Iterable[str] | None = None) -> list[FamilyEntry]:
        """List the families and motifs of a state, or those among `names`, sorted by name."""
        return [
            FamilyEntry(
                row.name, row.version, Provenance(row.settings, row.program_version), row.recipe
            )
            for row in self._listing(_ENTRY_COLUMNS, release, names)
        ]

    def entry(self, name: str, release: str | None) -> FamilyEntry:
        """Find a family's entry, and list the others only to suggest one if it is unknown."""
        found = self.entries(release, [name])
        return found[0] if found else super().entry(name, release)

    def curation(self, names: Iterable[str]) -> dict[str, Curation]:
        """Return what a curator may have given each working family among `names`."""
        columns = [families.c[name] for name in Curation._fields[1:-1]]
        is_profile = families.c.profile.is_not(None).label("is_profile")
        rows = self._listing((*columns, is_profile), None, names)
        return {row.name: _record(Curation, row) for row in rows}

    def other_names(self) -> dict[str, str | None]:
        """Return the working family that each earlier name now means, or None if it was removed."""
        if "decisions" in self._missing:
            return {}
        meant: dict[str, str | None] = dict.fromkeys(
            self._connection.scalars(select(removed_families.c.name))
        )
        rows = self._listing((families.c.decisions,), None)
        for row in rows:
            meant |= dict.fromkeys(decisions_of(row.decisions).other_names, row.name)
        present = {row.name for row in rows}
        return {name: family for name, family in meant.items() if name not in present}

    def accessions(self, release: str | None) -> dict[str, str | None]:
        """Return the accession of each family and motif of a state, by name."""
        if "accession" in self._missing:
            return dict.fromkeys(entry.name for entry in self.entries(release))
        return {row.name: row.accession for row in self._listing((families.c.accession,), release)}

    def summaries(self, release: str | None) -> list[FamilySummary]:
        """Summarise the families and motifs of a state by counting rows, sorted by name."""
        optional = (families.c[n] for n in FamilySummary._field_defaults if n not in self._missing)
        rows = self._listing((*_SUMMARY_COLUMNS, *optional), release)
        for row in rows:
            if None in (row.version, row.description, row.columns, row.strength):
                raise self.damaged(f"family {row.name!r}")
        method = cache(lambda settings: Provenance(settings, "").method)
        found = (_record(FamilySummary, r, family=r.name, method=method(r.settings)) for r in rows)
        return [one if one.subfamilies else one._replace(subfamilies=1) for one in found]

    def motif_versions(self) -> set[str]:
        """Return the versions that are motifs, whichever state lists them."""
        return set(self._connection.scalars(_MOTIF_VERSIONS))

    def contents(self, entries: Sequence[FamilyEntry]) -> Iterator[FamilyContent]:
        """Yield each entry's content, fetching the rows of several families at a time."""
        for chunk in chunks(entries, FAMILIES_AT_ONCE):
            try:
                found: Iterable[FamilyContent] = self._contents(chunk)
            except MALFORMED as error:
                if len(chunk) == 1:
                    raise self.damaged(f"family {chunk[0].name!r}") from error
                # They are read again one by one, so that the error names the damaged one.
                found = (content for entry in chunk for content in self.contents([entry]))
            yield from found

    def derived(self, entries: Sequence[FamilyEntry]) -> list[dict[str, Any]]:
        """Return each entry's derived columns, other than those that are NULL."""
        versions = [entry.version for entry in entries]
        if DERIVED[0] in self._missing:
            return super().derived(entries)
        found = {r.hash: r[1:] for r in self._connection.execute(_DERIVED, {"versions": versions})}
        rows = (zip(DERIVED, found[version], strict=True) for version in versions)
        return [{name: value for name, value in row if value is not None} for row in rows]

    def faults(self) -> list[str]:
        """List what the database's own checks find, and the builds that fail their hashes."""
        try:
            rows = self._connection.execute(select(builds)).all()
            return self._backend.faults(self._connection.connection.driver_connection) + [
                f"the settings of build {row.id} do not match their hash"
                for row in rows
                if Provenance(str(row.settings), str(row.program_version)).hash != row.hash
            ]
        except self.page_errors as error:
            return [str(error.orig if isinstance(error, DBAPIError) else error)]

    def _listing(
        self,
        columns: tuple[ColumnElement[Any], ...],
        release: str | None,
        names: Iterable[str] | None = None,
    ) -> list[Row[Any]]:
        """Fetch the name, the recipe and these columns for a state's families, sorted by name."""
        table = working_families if release is None else release_families
        statement = (
            select(table.c.name, table.c.recipe, *columns)
            .outerjoin_from(table, families, families.c.id == table.c.family_id)
            .outerjoin(builds, builds.c.id == table.c.build_id)
        )
        if release is not None:
            release_id = self._connection.scalar(
                select(releases.c.id).where(releases.c.name == release)
            )
            if release_id is None:
                raise self.no_release(release, [known.name for known in self.releases()])
            statement = statement.where(table.c.release_id == release_id)
        if names is None:
            rows = list(self._connection.execute(statement).all())
        else:
            rows = rows_with(self._connection, statement, table.c.name, names)
        # A database's order of text need not be Python's.
        return sorted(rows, key=attrgetter("name"))

    def _contents(self, entries: Sequence[FamilyEntry]) -> list[FamilyContent]:
        versions = [entry.version for entry in entries]
        present = (one for one in _FAMILIES.selected_columns if one.name not in self._missing)
        statement = _FAMILIES.with_only_columns(*present)
        found = {r.hash: r for r in self._connection.execute(statement, {"versions": versions})}
        ids = [row.id for row in found.values()]
        parts = [self._by_family(part, ids) for part in (_BLOCKS, _MEMBERS, _SEGMENTS, _MOTIFS)]
        rows = (found[version] for version in versions)
        return [_content(row, *(part[row.id] for part in parts)) for row in rows]

    def _by_family(self, statement: Select[Any], ids: list[int]) -> dict[int, Columns]:
        """Run a statement whose rows are in order of family, and return each family's columns."""
        result = self._connection.execute(statement, {"ids": ids})
        names = list(result.keys())
        found: dict[int, Columns] = {id: dict.fromkeys(names, ()) for id in ids}
        # Rows that are all held at once would keep the garbage collector busy.
        fetched = chain.from_iterable(result.partitions(ROWS_AT_ONCE))
        for id, rows in groupby(fetched, itemgetter(names.index("family_id"))):
            found[id] = dict(zip(names, zip(*rows, strict=True), strict=True))
        return found


def rows_with(
    connection: Connection, statement: Select[Any], column: ColumnElement[Any], keys: Iterable[Any]
) -> list[Row[Any]]:
    """Fetch the rows of a statement whose `column` is among any number of keys."""
    statement = statement.where(column.in_(bindparam("keys")))
    results = (connection.execute(statement, {"keys": some}) for some in chunks(keys, KEYS_AT_ONCE))
    return [row for result in results for row in result.all()]


def _record(kind: type[R], row: Row[Any], **others: Any) -> R:
    """Make a record from the row's columns that are named as its fields, and from other values."""
    values = kind._field_defaults | dict(zip(row._fields, row, strict=True), **others)
    for name, decoded in (("attributes", attributes_of), ("decisions", decisions_of)):
        if name in values:
            values[name] = decoded(values[name])
    return kind._make(values[field] for field in kind._fields)


def _content(
    family: Row[Any], block: Columns, member: Columns, segment: Columns, motif: Columns
) -> FamilyContent:
    """Assemble a family's content from its row and its columns of the tables under it."""
    fields = (member[name] for name in ("name", "residues", "description", "aligned"))
    offered = list(zip(zip(*fields, strict=True), member["dropped_reason"], strict=True))
    kept = [record for record, reason in offered if reason is None]
    dropped = [(record, reason) for record, reason in offered if reason is not None]
    if not block["width"]:
        raise ValueError("a family has no blocks")
    listed = family._mapping.get("subfamily_list")
    places = np.array([segment[name] for name in ("block", "member", "start")], np.int64) - 1
    offsets = offsets_of(shapes(listed, len(block["width"]), len(kept)), *places)
    matrix = b"".join(map(pack_matrix, motif["counts"], motif["log_odds"], motif["pattern"]))
    return FamilyContent.of_rows(
        family._mapping, block, offsets=offsets, records=[kept, dropped], matrix=matrix
    )
