"""This module reads all that a search needs on the bare driver, without SQLAlchemy.

Importing SQLAlchemy takes longer than loading 600 families. So the check of the schema, the content
hash and the load of `PackedFamilies` are plain SQL that both SQLite and PostgreSQL take. Only
`bare_families` also queries our tables so, and tests/store/test_fast_path.py checks them both.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, TypeVar

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import DatabaseError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.version import VERSION

from . import optional_values
from .backends.backend import MALFORMED, VERSION_TABLE, Backend, DriverConnection
from .packed_rows import (
    DERIVED,
    MATRICES,
    OPTIONAL,
    STATISTICS,
    Columns,
    FamilyPacker,
    derived_values,
)

REVISIONS = ("0001", "0002", "0003")
"""These are Alembic's revisions in order, listed here so that reading needs no Alembic."""

FAMILIES_AT_ONCE = 32
"""Rows are fetched for this many families at a time, which bounds the memory that they take."""
_PACKED_AT_ONCE = 192
"""Packed rows are smaller than whole families, so that more can share the cost of a statement."""

# No text of a user's is put into these statements. The two drivers mark parameters differently.
_RELEASES = "SELECT name, id, hash FROM releases ORDER BY id"
_LISTING = "SELECT {columns} FROM {table} e LEFT JOIN families f ON f.id = e.family_id {where}"
# The subquery keeps a planner from starting at the blocks, which may be many.
_MOTIFS = "SELECT (SELECT family_id FROM blocks WHERE id = m.block_id) FROM motifs m"
_FAMILIES = "SELECT id, {columns} FROM families WHERE id IN ({ids})"
BLOCK_ROWS = """
    b.width, p.scores, c.value, c.strength, c.chance, s.shortest, s.longest, s.first_distance,
    s.probabilities
    FROM blocks b
    JOIN pssms p ON p.block_id = b.id
    JOIN spacings s ON s.block_id = b.id
    JOIN calibrations c ON c.block_id = b.id
    WHERE b.family_id IN ({ids}) ORDER BY b.family_id, b.position"""
_BLOCKS = f"SELECT b.family_id, {BLOCK_ROWS}"
_CHANCES = """
    SELECT b.family_id, c.chance FROM blocks b JOIN calibrations c ON c.block_id = b.id
    WHERE b.family_id IN ({ids}) ORDER BY b.family_id, b.position"""
_MATRICES = """
    SELECT b.family_id, s.probabilities AS packed_spacing, p.scores AS packed_scores
    FROM blocks b JOIN pssms p ON p.block_id = b.id JOIN spacings s ON s.block_id = b.id
    WHERE b.family_id IN ({ids}) ORDER BY b.family_id, b.position"""
_PROFILES = "SELECT hash, profile FROM families WHERE hash IN ({versions})"
_MEMBERS = """
    SELECT m.family_id, m.name, s.residues FROM members m JOIN sequences s ON s.id = m.sequence_id
    WHERE m.family_id IN ({ids}) AND m.dropped_reason IS NULL ORDER BY m.family_id, m.position"""

_READ_AS = {"profile": "profile_size"}
_TEXTS = ("description", "accession", "clan", "cutoff_origin")
_VERSION = re.compile("[0-9a-f]{64}")
_UNSTORABLE = re.compile("[\0\ud800-\udfff\uffff]")
_ESCAPED = re.compile("\uffff([0-9a-f]{4})")

T = TypeVar("T")


def schema_revision(backend: Backend, driver: DriverConnection) -> str | None:
    """Read a database's revision, or None if it is empty. A foreign or newer one is refused."""
    tables = backend.table_names(driver)
    if not tables:
        return None
    if VERSION_TABLE not in tables:
        raise backend.foreign()
    rows = driver.execute(f"SELECT version_num FROM {VERSION_TABLE}").fetchall()
    revision: str | None = rows[0][0] if rows else None
    if revision is None:
        raise backend.foreign()
    if revision not in REVISIONS:
        raise DatabaseError(
            f"{backend.location}: schema {revision} is newer than blocksdb {VERSION} can use "
            f"({current_revision()}), so it was left untouched; install a newer blocksdb"
        )
    return revision


def current_revision() -> str:
    """Return the revision of the schema that this program reads and writes."""
    return REVISIONS[-1]


def missing_columns(revision: str) -> Collection[str]:
    """Name the columns of `families` that a schema lacks. Readers take them to be NULL."""
    first = (*optional_values.COLUMNS, *DERIVED)
    return {"0001": first, "0002": optional_values.SINCE_THIRD_SCHEMA}.get(revision, ())


def exists(backend: Backend) -> bool:
    """Tell whether a database has been made. A foreign or newer one is refused."""
    if backend.is_absent():
        return False
    with begin_reading(backend) as driver:
        return schema_revision(backend, driver) is not None


@contextmanager
def begin_reading(backend: Backend) -> Iterator[DriverConnection]:
    """Yield a driver's connection that sees one state of the database."""
    with (
        backend.explaining_errors(),
        closing(backend.connect()) as driver,
        backend.transaction(driver),
    ):
        yield driver


@contextmanager
def checked_read(backend: Backend, driver: DriverConnection) -> Iterator[str]:
    """Yield the schema's revision, and report values that then cannot be decoded as damage."""
    if (revision := schema_revision(backend, driver)) is None:
        raise backend.missing()
    try:
        yield revision
    except MALFORMED as error:
        raise backend.damaged("a stored value") from error


@contextmanager
def read(backend: Backend) -> Iterator["SearchReader"]:
    """Yield a reader of one state of the database."""
    with begin_reading(backend) as driver, checked_read(backend, driver) as revision:
        yield SearchReader(backend, driver, revision)


class SearchReader:
    """A reader of what a search needs. A `release` of None is the working state."""

    def __init__(self, backend: Backend, driver: DriverConnection, revision: str) -> None:
        self._backend, self._driver = backend, driver
        missing = missing_columns(revision)
        wanted = ("description", *STATISTICS, "screen_scores", *OPTIONAL, *DERIVED, "profile")
        self._columns = [_READ_AS.get(name, name) for name in wanted if name not in missing]

    def content_hash(self, release: str | None) -> str:
        """Compute the hash of a state from the versions that it lists."""
        return state_hash(version or "" for (version,) in self._listing(release, "f.hash")[0])

    def models(self, release: str | None, *, members: bool, chances: bool = True) -> PackedFamilies:
        """Load a state's protein families in order of name, as `Repository.models` describes."""
        proteins, families_hash = self._proteins(release)
        packer = FamilyPacker()
        names = sorted(proteins)
        packer.add(name=names)
        ids = [proteins[name][0] for name in names]
        for some in chunks(ids, _PACKED_AT_ONCE):
            packer.add(**self._packed_rows(some, chances=chances))
        for some in chunks(ids, FAMILIES_AT_ONCE) if members else ():
            for own in self._by_family(_MEMBERS, some):
                packer.add(
                    member_name=map(unescape, own["name"]),
                    member_residues=map(unescape, own["residues"]),
                    member_count=[len(own["name"])],
                )
        versions = [proteins[name][1] for name in names]
        return packer.pack(release or families_hash, partial(_profiles, self._backend), versions)

    def profiles(self, versions: list[str]) -> list[bytes]:
        """Fetch the profiles of these versions of families, which a search has loaded before."""
        if not all(map(_VERSION.fullmatch, versions)):
            raise ValueError("a version is no hash")
        statement = _PROFILES.format(versions=",".join(f"'{version}'" for version in versions))
        found = dict(self._driver.execute(statement).fetchall())
        if len(found) < len(versions):
            raise DatabaseError(
                f"{self._backend.location}: a profile was changed or removed during the search; "
                "search again, or search a release, which never changes"
            )
        return [bytes(found[version]) for version in versions]

    def blocks(self, ids: Sequence[int]) -> list[Columns]:
        """Fetch the rows of each of these families' blocks, from which the `DERIVED` are made."""
        return self._by_family(_BLOCKS, ids)

    def protein_versions(self, release: str | None) -> dict[str, tuple[int, str]]:
        """Return the id and version of each protein family, by name."""
        return self._proteins(release)[0]

    def _proteins(self, release: str | None) -> tuple[dict[str, tuple[int, str]], str]:
        """Return the id and version of each protein family by name, and their common hash."""
        rows, recorded_hash = self._listing(release, "e.name, f.id, f.alphabet, f.hash")
        for row in rows:
            if None in row:  # The family's own row is gone.
                raise self._backend.damaged(f"family {unescape(row[0])!r}")
        if release is not None and state_hash(row[-1] for row in rows) != recorded_hash:
            raise self._backend.damaged(f"release {release!r}")
        motifs = {family_id for (family_id,) in self._driver.execute(_MOTIFS)}
        rows = [row for row in rows if row[1] not in motifs]
        ids = {
            unescape(name): (id, version)
            for name, id, alphabet, version in rows
            if alphabet == PROTEIN.name
        }
        if not ids:
            raise self._backend.no_proteins()
        return ids, state_hash(row[-1] for row in rows)

    def _listing(self, release: str | None, columns: str) -> tuple[list[Any], str | None]:
        """Return these columns for a state's families, and the hash recorded for a release."""
        table, where, recorded_hash = "working_families", "", None
        if release is not None:
            releases = {unescape(name): rest for name, *rest in self._driver.execute(_RELEASES)}
            if release not in releases:
                raise self._backend.no_release(release, releases)
            release_id, recorded_hash = releases[release]
            table, where = "release_families", f"WHERE e.release_id = {release_id:d}"
        statement = _LISTING.format(columns=columns, table=table, where=where)
        return self._driver.execute(statement).fetchall(), recorded_hash

    def _packed_rows(self, ids: Sequence[int], *, chances: bool) -> Columns:
        """Fetch the packed rows of some families, in the order of `ids`."""
        found = {row[0]: row for row in self._fetch(_FAMILIES, ids).fetchall()}
        _, *values = zip(*(found[id] for id in ids), strict=True)
        columns: dict[str, Sequence[Any]] = dict(zip(self._columns, values, strict=True))
        for name in filter(columns.__contains__, _TEXTS):
            if _ESCAPED.search("".join(filter(None, columns[name]))):
                columns[name] = [text and unescape(text) for text in columns[name]]
        lacking = {name for name in DERIVED if name not in columns or None in columns[name]}
        if not lacking.issubset(MATRICES):
            derived = list(map(derived_values, self.blocks(ids)))
            for name in (*DERIVED, "chance") if chances else DERIVED:
                columns[name] = [own[name] for own in derived]
            return columns
        if lacking:
            parts = self._by_family(_MATRICES, ids)
            columns |= {name: [b"".join(own[name]) for own in parts] for name in MATRICES}
        if chances:
            columns["chance"] = [b"".join(own["chance"]) for own in self._by_family(_CHANCES, ids)]
        return columns

    def _by_family(self, statement: str, ids: Sequence[int]) -> list[Columns]:
        """Run a statement whose rows start with a family's id, and return each family's columns."""
        cursor = self._fetch(statement, ids)
        names = [column[0] for column in cursor.description]
        found = {
            id: dict(zip(names, zip(*rows, strict=True), strict=True))
            for id, rows in groupby(cursor.fetchall(), itemgetter(0))
        }
        return [found.get(id) or dict.fromkeys(names, ()) for id in ids]

    def _fetch(self, statement: str, ids: Sequence[int]) -> Any:
        listed = ",".join(f"{id:d}" for id in ids)
        columns = ", ".join(self._columns).replace("profile_size", "length(profile)")
        return self._driver.execute(statement.format(ids=listed, columns=columns))


def _profiles(backend: Backend, versions: list[str]) -> list[bytes]:
    with read(backend) as reader:
        return reader.profiles(versions)


def state_hash(versions: Iterable[str]) -> str:
    """Compute the content hash of a set of families. Each version covers its family's name."""
    return hashlib.sha256("".join(sorted(versions)).encode()).hexdigest()


def escape(text: str) -> str:
    """Replace the characters that cannot be stored by U+FFFF and four hexadecimal digits.

    PostgreSQL refuses NUL, and both databases refuse the surrogates of undecodable file names.
    """
    return _UNSTORABLE.sub(lambda match: f"\uffff{ord(match[0]):04x}", text)


def unescape(text: str) -> str:
    """Restore the characters that `escape` replaced."""
    if "\uffff" not in text:
        return text
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield the items in lists of at most `size`."""
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk
