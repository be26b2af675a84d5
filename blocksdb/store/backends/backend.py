"""Snapshots and transactions on a database whose schema is checked each time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from shlex import quote
from typing import TypeVar

from blocksdb.core.errors import DatabaseError
from blocksdb.core.version import VERSION
from blocksdb.store.connection import VERSION_TABLE, Connection
from blocksdb.store.records import Upgrade

REVISIONS = ("0001",)
"""Alembic's revisions in order, listed here so that reading needs no Alembic."""
HEAD = REVISIONS[-1]

T = TypeVar("T")


class Backend(ABC):
    """Each operation has a connection of its own, so threads can share a Database."""

    def __init__(self, location: str, wait: float) -> None:
        self.location = location
        """For messages: it holds no password."""
        self.wait = wait

    @abstractmethod
    def connect(self, *, write: bool = False) -> AbstractContextManager[Connection]:
        """Driver errors leave as DatabaseError, and whatever is not committed is undone."""

    @abstractmethod
    def check_writable(self) -> None: ...

    def exists(self) -> bool:
        """Whether there is a schema. Any but the current one is refused."""
        with self.connect() as connection:
            connection.begin_reading()
            return self._has_schema(connection)

    @contextmanager
    def snapshot(self, *, lasting: bool = False) -> Iterator[Connection]:
        """One consistent state. A `lasting` one may be kept long without delaying writers."""
        with self.connect() as connection:
            connection.begin_reading()
            if not self._has_schema(connection):
                raise self.missing()
            yield connection

    def write(self, change: Callable[[Connection], T], *, create: bool = False) -> T:
        """Make a change in one transaction, which with `create` makes the schema if need be."""
        with self.connect(write=True) as connection:
            if create and not connection.tables():
                from blocksdb.store.migrate import migrator

                with migrator(connection) as migrate:
                    return self._commit(connection, change, migrate)
            return self._commit(connection, change, None)

    def upgrade(self) -> Upgrade:
        """Bring the schema up to date in one transaction."""
        with self.connect() as connection:
            connection.begin_reading()
            if self._revision(connection) == HEAD:
                return Upgrade(HEAD, HEAD, None)
        self.check_writable()
        from blocksdb.store.migrate import migrator

        with self.connect(write=True) as connection, migrator(connection) as migrate:
            connection.begin_writing()
            old = self._revision(connection)
            if old is None:
                raise self.missing()
            backup = None if old == HEAD else self._back_up(old)
            migrate(HEAD)
            connection.run("COMMIT")
        return Upgrade(old, HEAD, backup)

    def missing(self) -> DatabaseError:
        return DatabaseError(f"{self.location}: no database there; `blocksdb build` makes one")

    def foreign(self) -> DatabaseError:
        return DatabaseError(f"{self.location}: not a blocksdb database or release; left untouched")

    def busy(self) -> DatabaseError:
        return DatabaseError(
            f"{self.location}: another program has kept the database busy for {self.wait:g} s; "
            "try again when it has finished"
        )

    def _back_up(self, revision: str) -> Path | None:
        """A server's backups are its administrator's."""
        return None

    def _commit(
        self,
        connection: Connection,
        change: Callable[[Connection], T],
        migrate: Callable[[str], None] | None,
    ) -> T:
        connection.begin_writing()
        if not self._has_schema(connection):
            if migrate is None:
                raise self.missing()
            migrate(HEAD)
        result = change(connection)
        connection.run("COMMIT")
        return result

    def _has_schema(self, connection: Connection) -> bool:
        revision = self._revision(connection)
        if revision not in (None, HEAD):
            raise DatabaseError(
                f"{self.location}: schema {revision} is older than this program's {HEAD}; "
                f"run `blocksdb upgrade --db {quote(self.location)}`"
            )
        return revision is not None

    def _revision(self, connection: Connection) -> str | None:
        """The revision, if this program knows it, or None for an empty database."""
        tables = connection.tables()
        if not tables:
            return None
        if VERSION_TABLE not in tables:
            raise self.foreign()
        revision: str | None = connection.value(f"SELECT version_num FROM {VERSION_TABLE}")
        if revision is None:
            raise self.foreign()
        if revision not in REVISIONS:
            raise DatabaseError(
                f"{self.location}: schema {revision} is newer than blocksdb {VERSION} can use "
                f"({HEAD}), so it was left untouched; install a newer blocksdb"
            )
        return revision
