"""This module runs each of `Repository`'s operations in one SQLAlchemy transaction.

The schema is checked every time, since another program may have upgraded it meanwhile. A reader
takes an older schema as it is. A writer upgrades it, in the transaction that makes its change.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from blocksdb.core.errors import warn

from . import fast_path
from .backends.backend import Backend
from .backends.sqlite import SqliteBackend
from .editor import Editor
from .records import Upgrade
from .table_reads import TableSnapshot
from .table_writes import add_packed_rows

T = TypeVar("T")


@contextmanager
def begin(backend: Backend, *, write: bool = False) -> Iterator[Connection]:
    """Yield a new connection in a transaction, which is committed if a writer's block succeeds."""
    with backend.explaining_errors():
        try:
            with (
                backend.engine.connect() as connection,
                backend.transaction(connection.connection.driver_connection, write=write),
            ):
                connection.begin()  # Alembic leaves the commit to whoever began.
                yield connection
                if write:
                    connection.commit()
        except DBAPIError as error:
            raise (error.orig or error) from None


@contextmanager
def read(backend: Backend, *, long: bool = False) -> Iterator[TableSnapshot]:
    """Yield one state of the database. A `long` read may be kept open without delaying writers."""
    with (
        begin(backend.for_long_reads() if long else backend) as connection,
        fast_path.checked_read(backend, connection.connection.driver_connection) as revision,
    ):
        yield TableSnapshot(backend, connection, revision)


def write(backend: Backend, change: Callable[[Editor], T], *, create: bool = False) -> T:
    """Make a change in one transaction, which with `create` also makes the database if need be."""
    if create and isinstance(backend, SqliteBackend) and backend.is_absent():
        # If another writer makes the file first, the change goes into that one.
        with backend.explaining_errors(), suppress(FileExistsError), backend.draft() as draft:
            return write(draft, change, create=True)
    new = fast_path.current_revision()
    with begin(backend, write=True) as connection:
        old = fast_path.schema_revision(backend, connection.connection.driver_connection)
        if old is None and not create:
            raise backend.missing()
        backup = backend.back_up(old) if old and old != new else None
        if old != new:
            _migrate(backend, connection)
        try:
            result = change(Editor(backend, connection, new))
        except BaseException:
            if backup:  # The upgrade is undone with the change.
                backup.unlink(missing_ok=True)
            raise
    if old and old != new:
        warn(
            f"{backend.location}: upgraded from schema {old} to {new}, which older versions of "
            "blocksdb cannot read" + (f"; the backup is {backup}" if backup else "")
        )
    return result


def upgrade(backend: Backend) -> Upgrade:
    """Bring the schema up to date in one transaction, after backing up a SQLite file."""
    new = fast_path.current_revision()
    with fast_path.begin_reading(backend) as driver:
        if fast_path.schema_revision(backend, driver) == new:
            return Upgrade(new, new, None)
    backend.check_writable()
    with begin(backend, write=True) as connection:
        old = fast_path.schema_revision(backend, connection.connection.driver_connection)
        if old is None:
            raise backend.missing()
        backup = None if old == new else backend.back_up(old)
        _migrate(backend, connection)
    return Upgrade(old, new, backup)


def _migrate(backend: Backend, connection: Connection) -> None:
    from .migrate import migrate

    revision, driver = fast_path.current_revision(), connection.connection.driver_connection
    migrate(connection, revision)
    add_packed_rows(connection, fast_path.SearchReader(backend, driver, revision))
