"""This module reads all that a search needs on the bare driver, without SQLAlchemy.

Importing SQLAlchemy takes longer than loading 600 families. So the check of the schema, the content
hash and the load of `PackedFamilies` are plain SQL that both SQLite and PostgreSQL take. No other
module queries our tables so, and tests/store/test_fast_path.py holds this one to `schema`.
"""

import hashlib
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import CHANCE_KNOTS
from blocksdb.core.packed_families import PackedFamilies, PackedMembers, optional_fields
from blocksdb.core.version import VERSION

from . import optional_values
from .backends.backend import MALFORMED, VERSION_TABLE, Backend, DriverConnection

REVISIONS = ("0001", "0002")
"""These are Alembic's revisions in order, listed here so that reading needs no Alembic."""

FAMILIES_AT_ONCE = 32
"""Rows are fetched for this many families at a time, which bounds the memory that they take."""

# No text of a user's is put into these statements. The two drivers mark parameters differently.
_RELEASES = "SELECT name, id, hash FROM releases ORDER BY id"
_LISTING = """
    SELECT e.name, f.id, f.alphabet, f.hash
    FROM {table} e LEFT JOIN families f ON f.id = e.family_id {where}"""
# The subquery keeps a planner from starting at the blocks, which may be many.
_MOTIFS = "SELECT (SELECT family_id FROM blocks WHERE id = m.block_id) FROM motifs m"
_FAMILIES = """
    SELECT id AS family_id, description, tail_location, tail_slope, screen_threshold,
           screen_scores, length(screen_scores) AS screen_bytes {optional}
    FROM families WHERE id IN ({ids})"""
_SEARCHED_OPTIONAL = sorted(
    optional_values.COLUMNS.keys() - {"note", "member_bits", "non_members", "profile"}
)
_BLOCKS = """
    SELECT b.family_id, b.width, p.scores, c.value, c.chance, s.shortest, s.longest,
           s.first_distance, s.probabilities, length(s.probabilities) / 4 AS distances
    FROM blocks b
    JOIN pssms p ON p.block_id = b.id
    JOIN spacings s ON s.block_id = b.id
    JOIN calibrations c ON c.block_id = b.id
    WHERE b.family_id IN ({ids}) ORDER BY b.family_id, b.position"""
_MEMBERS = """
    SELECT m.family_id, m.name, s.residues FROM members m JOIN sequences s ON s.id = m.sequence_id
    WHERE m.family_id IN ({ids}) AND m.dropped_reason IS NULL ORDER BY m.family_id, m.position"""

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


def has_optional_columns(revision: str) -> bool:
    """Tell whether a schema has the columns of `optional_values`. Readers do without them."""
    return revision != REVISIONS[0]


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


class _ListedFamily(NamedTuple):
    """A row of `_LISTING`. All but the name are None if the family's own row is gone."""

    name: str
    id: int
    alphabet: str
    hash: str


class SearchReader:
    """A reader of what a search needs. A `release` of None is the working state."""

    def __init__(self, backend: Backend, driver: DriverConnection, revision: str) -> None:
        self._backend, self._driver = backend, driver
        self._optional = _SEARCHED_OPTIONAL if has_optional_columns(revision) else []

    def content_hash(self, release: str | None) -> str:
        """Compute the hash of a state from the versions that it lists."""
        return state_hash(family.hash or "" for family in self._listing(release)[0])

    def models(self, release: str | None, *, members: bool) -> PackedFamilies:
        """Load a state's protein families in order of name, with their members if asked."""
        listing, recorded_hash = self._listing(release)
        for family in listing:
            if None in family:
                raise self._backend.damaged(f"family {family.name!r}")
        if release is not None and state_hash(f.hash for f in listing) != recorded_hash:
            raise self._backend.damaged(f"release {release!r}")
        motifs = {family_id for (family_id,) in self._driver.execute(_MOTIFS)}
        listing = [family for family in listing if family.id not in motifs]
        proteins = [family for family in listing if family.alphabet == PROTEIN.name]
        if not proteins:
            raise self._backend.no_proteins()
        packer = FamilyPacker()
        packer.add(name=[family.name for family in proteins])
        for ids in chunks((family.id for family in proteins), FAMILIES_AT_ONCE):
            families, _ = self._columns(_FAMILIES, ids)
            packer.add(optional=self._optional_rows(families, len(ids)))
            families["description"] = map(unescape, families["description"])
            blocks, block_counts = self._columns(_BLOCKS, ids)
            packer.add(**families, **blocks, block_count=block_counts)
            if members:
                found, member_counts = self._columns(_MEMBERS, ids)
                packer.add(
                    member_name=map(unescape, found["name"]),
                    member_residues=map(unescape, found["residues"]),
                    member_count=member_counts,
                )
        return packer.pack(release or state_hash(family.hash for family in listing))

    def _listing(self, release: str | None) -> tuple[list[_ListedFamily], str | None]:
        """Return a state's families in order of name, and the hash recorded for a release."""
        table, where, recorded_hash = "working_families", "", None
        if release is not None:
            releases = {unescape(name): rest for name, *rest in self._driver.execute(_RELEASES)}
            if release not in releases:
                raise self._backend.no_release(release, releases)
            release_id, recorded_hash = releases[release]
            table, where = "release_families", f"WHERE e.release_id = {release_id:d}"
        rows = self._driver.execute(_LISTING.format(table=table, where=where)).fetchall()
        listing = (_ListedFamily(unescape(name), *rest) for name, *rest in rows)
        return sorted(listing, key=lambda family: family.name), recorded_hash

    def _optional_rows(self, families: dict[str, Any], count: int) -> Iterator[dict[str, Any]]:
        """Take the optional columns out of those of some families, and yield each family's."""
        columns = {name: families.pop(name) for name in self._optional}
        for index in range(count):
            row = {name: values[index] for name, values in columns.items()}
            yield {name: unescape(v) if isinstance(v, str) else v for name, v in row.items()}

    def _columns(
        self, statement: str, ids: Sequence[int]
    ) -> tuple[dict[str, Iterable[Any]], list[int]]:
        """Fetch the rows of some families, in the order of `ids`.

        Returns:
            The values of each column by its name, and the number of rows that each family has.
            The statement's first column is the family's id, which is left out.
        """
        optional = "".join(f", {name}" for name in self._optional)
        listed = ",".join(f"{id:d}" for id in ids)
        cursor = self._driver.execute(statement.format(ids=listed, optional=optional))
        found = {id: list(rows) for id, rows in groupby(cursor.fetchall(), itemgetter(0))}
        groups = [found.get(id, []) for id in ids]
        names = [column[0] for column in cursor.description]
        values = list(zip(*chain(*groups), strict=True)) or [()] * len(names)
        return dict(zip(names[1:], values[1:], strict=True)), list(map(len, groups))


class FamilyPacker:
    """A builder of `PackedFamilies` from stored values, with no `Family` or `Block` in between."""

    def __init__(self) -> None:
        self._values: dict[str, Any] = defaultdict(list)
        # These grow in place and become the arrays, so that nothing is held twice.
        self._blobs = {
            name: bytearray() for name in ("screen_scores", "scores", "chance", "probabilities")
        }

    def add(self, **columns: Iterable[Any]) -> None:
        """Append values to the columns that `pack` reads, with the families in order of name."""
        for name, values in columns.items():
            if name in self._blobs:
                self._blobs[name] += b"".join(values)
            else:
                self._values[name] += values

    def pack(self, release: str, **whole_columns: NDArray[Any]) -> PackedFamilies:
        """Make the arrays, or raise one of `MALFORMED` if the values do not fit together.

        Args:
            release: The name or hash by which the families are known.
            **whole_columns: Numeric columns that were not added piece by piece.
        """
        values, blobs, letters = self._values | whole_columns, self._blobs, len(PROTEIN)

        def integers(name: str) -> NDArray[np.int64]:
            # Unlike NumPy, `array` refuses a value that is not an integer.
            column = values[name]
            return np.array(array("q", column) if isinstance(column, list) else column, np.int64)

        def matrix(name: str, dtype: str, rows: int, columns: int) -> NDArray[Any]:
            return to_array(blobs[name], dtype).reshape(rows, columns)

        if not all(values["block_count"]) or len(values["description"]) != len(values["name"]):
            raise ValueError("a family lacks rows")
        screen_bounds = bounds_of(integers("screen_bytes") // letters)
        column_bounds = bounds_of(integers("width"))
        spacing_bounds = bounds_of(integers("distances"))
        tails = zip(values["tail_location"], values["tail_slope"], strict=True)
        owners = (i for i, count in enumerate(values["member_count"]) for _ in range(count))
        block_bounds = bounds_of(values["block_count"])
        scores = matrix("scores", "i1", column_bounds[-1], letters)
        optional = list(map(optional_values.decode, values["optional"]))
        return PackedFamilies(
            **optional_fields(optional, scores, block_bounds, column_bounds),
            release=release,
            names=tuple(values["name"]),
            descriptions=tuple(values["description"]),
            tails=np.array(list(tails), np.float64),
            screen_thresholds=np.array(values["screen_threshold"], np.float64),
            screen_bounds=screen_bounds,
            screen_scores=matrix("screen_scores", "i1", screen_bounds[-1], letters),
            block_bounds=block_bounds,
            column_bounds=column_bounds,
            scores=scores,
            values=integers("value"),
            chance=matrix("chance", "<f4", len(values["width"]), len(CHANCE_KNOTS)),
            shortest=integers("shortest"),
            longest=integers("longest"),
            spacing_first=integers("first_distance"),
            spacing_bounds=spacing_bounds,
            spacing=to_array(blobs["probabilities"], "<f4").reshape(spacing_bounds[-1]),
            members=PackedMembers(
                names=tuple(values["member_name"]),
                residues=tuple(values["member_residues"]),
                families=tuple(owners),
            ),
        )


def state_hash(versions: Iterable[str]) -> str:
    """Compute the content hash of a set of families. Each version covers its family's name."""
    return hashlib.sha256("".join(sorted(versions)).encode()).hexdigest()


def to_array(data: bytes | bytearray, dtype: str) -> NDArray[Any]:
    """Read stored bytes as an array in this machine's byte order, without a copy if possible."""
    return np.frombuffer(data, dtype).astype(dtype.lstrip("<"), copy=False)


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
