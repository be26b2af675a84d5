"""This module defines what a kind of database must provide, and words the errors that all share.

`fast_path` and `transactions` reach SQLite and PostgreSQL through `Backend` alone.
"""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from blocksdb.core.errors import DatabaseError

if TYPE_CHECKING:
    from sqlalchemy import Engine

VERSION_TABLE = "blocksdb_version"
"""Alembic's table has a name of our own, which tells our databases from other programs'."""

MALFORMED = (ValueError, TypeError, LookupError, OverflowError, struct.error)
"""Decoding raises one of these errors when stored values do not fit together."""

DriverConnection = Any
"""This is a connection of sqlite3 or psycopg, in autocommit mode."""


class DataSource:
    """A database or release file, which makes the errors that name it."""

    location: str
    """This is the path or URL that messages show. It holds no password."""

    def missing(self) -> DatabaseError:
        """Make the error for a location that holds no database."""
        return DatabaseError(f"{self.location}: no database there; `blocksdb build` makes one")

    def foreign(self) -> DatabaseError:
        """Make the error for a location that holds another program's data."""
        return DatabaseError(f"{self.location}: not a blocksdb database or release; left untouched")

    def damaged(self, what: str) -> DatabaseError:
        """Make the error for something stored that cannot be decoded, or fails its hash."""
        return DatabaseError(
            f"{self.location}: {what} is damaged; `blocksdb release verify` names all damage"
        )

    def no_proteins(self) -> DatabaseError:
        """Make the error for a search of a state that has no protein family."""
        return DatabaseError(
            f"{self.location}: no protein families to search; `blocksdb build` adds some"
        )

    def no_family(self, name: str, release: str | None, known: Iterable[str]) -> DatabaseError:
        """Make the error for an unknown family, which suggests similar names among `known`."""
        where = "" if release is None else f" in release {release!r}"
        advice = _suggest(name, known) or "`blocksdb families` lists them"
        return DatabaseError(f"{self.location}: no family {name!r}{where}; {advice}")

    def no_release(self, name: str, known: Iterable[str]) -> DatabaseError:
        """Make the error for an unknown release, which suggests similar names among `known`."""
        advice = _suggest(name, known) or "`blocksdb release list` lists them"
        return DatabaseError(f"{self.location}: no release {name!r}; {advice}")


class Backend(DataSource, ABC):
    """A SQL database. Each operation opens a connection of its own, so threads can share one."""

    dialect: ClassVar[str]
    """This URL names the driver to SQLAlchemy."""
    page_errors: ClassVar[tuple[type[Exception], ...]] = ()
    """The driver raises these at a damaged page, if other pages can still be read afterwards."""
    wait: float
    """An operation waits this many seconds for a lock."""

    @abstractmethod
    def connect(self) -> DriverConnection:
        """Open a connection, which the caller closes. No database is created."""

    @abstractmethod
    def transaction(
        self, driver: DriverConnection, *, write: bool = False
    ) -> AbstractContextManager[None]:
        """Begin to see one state of the database or, with `write`, wait to be its only writer.

        Whatever the caller does not commit is undone.
        """

    @abstractmethod
    def explaining_errors(self) -> AbstractContextManager[None]:
        """Turn the errors of the driver and the system into `DatabaseError`."""

    @abstractmethod
    def table_names(self, driver: DriverConnection) -> set[str]:
        """List the tables that the database has, whoever made them."""

    @abstractmethod
    def check_writable(self) -> None:
        """Raise `DatabaseError` if this user could not write to the database."""

    @cached_property
    def engine(self) -> "Engine":
        """The SQLAlchemy engine, which keeps compiled statements but no connections."""
        from sqlalchemy import NullPool, create_engine

        return create_engine(
            self.dialect, creator=self.connect, poolclass=NullPool, pool_reset_on_return=None
        )

    def is_absent(self) -> bool:
        """Tell whether there is nothing to connect to, as with a file that is yet to be made."""
        return False

    def for_long_reads(self) -> "Backend":
        """Return a backend whose readers may take long without delaying a writer."""
        return self

    def faults(self, driver: DriverConnection) -> list[str]:
        """List what the database's own checks find wrong.

        A server has none to run: it checks pages as it reads them, and always enforces the keys.
        """
        return []

    def back_up(self, revision: str) -> Path | None:
        """Copy the database before an upgrade. A server's backups are its administrator's."""
        return None

    def busy(self) -> DatabaseError:
        """Make the error for a lock that was not granted in time."""
        return DatabaseError(
            f"{self.location}: another program has kept the database busy for {self.wait:g} s; "
            "try again when it has finished"
        )


def _suggest(name: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    wanted = name.casefold()
    folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(wanted, folded) or [key for key in folded if wanted in key][:3]
    return f"did you mean {' or '.join(repr(folded[key]) for key in near)}?" if near else ""
