"""SQLite files, with a rollback journal. docs/schema.md says why not a write-ahead log."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

from blocksdb.core.errors import DatabaseError
from blocksdb.formats.files.output import whole_file
from blocksdb.store.connection import VERSION_TABLE, Connection, Row, marks

from .backend import Backend

UNSPILLED_PAGES = 65_000
"""A writer shuts readers out from its first write to the file, so it holds back up to 250 MiB."""

# The driver fails to decode SQLite's message when that quotes damaged text.
_ERRORS = (sqlite3.DatabaseError, UnicodeDecodeError)

T = TypeVar("T")


class SqliteConnection(Connection):
    dialect = "sqlite://"
    unreadable = _ERRORS
    raw: sqlite3.Connection

    def run(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
        return self.raw.execute(sql, parameters).fetchall()

    def insert(self, table: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
        places = marks(columns.split(","))
        self.raw.executemany(f"INSERT INTO {table} ({columns}) VALUES {places}", rows)

    def begin_reading(self) -> None:
        self.run("BEGIN")
        # Readers see most pages once, and reusing a small cache is faster than filling a large one.
        self.run("PRAGMA cache_size = 64")

    def begin_writing(self) -> None:
        self.run("BEGIN IMMEDIATE")

    def tables(self) -> set[str]:
        return {name for (name,) in self.run("SELECT name FROM sqlite_master")}

    def faults(self) -> list[str]:
        orphans = {(row[0], row[2]) for row in self.run("PRAGMA foreign_key_check")}
        pages = self.run("PRAGMA integrity_check(10)")
        return [
            *(" ".join(fault.split()) for (fault,) in pages if fault != "ok"),
            *(f"rows of {table} refer to missing {parent}" for table, parent in sorted(orphans)),
        ]


class SqliteBackend(Backend):
    def __init__(self, path: Path, location: str, wait: float) -> None:
        super().__init__(location, wait)
        self.path = Path(os.path.realpath(path))

    @contextmanager
    def connect(self, *, write: bool = False) -> Iterator[Connection]:
        with self._explained():
            if not self.path.exists():
                raise self.missing()
            with closing(self._open("mode=rw") if write else self._open_to_read()) as raw:
                if write:
                    raw.execute("PRAGMA foreign_keys = ON")
                    raw.execute(f"PRAGMA cache_spill = {UNSPILLED_PAGES}")
                try:
                    yield SqliteConnection(raw)
                finally:
                    if write:
                        self._settle(raw)

    def is_sqlite(self) -> bool:
        """False for a file of another kind; another program's SQLite file is refused.

        SQLite does the looking, because closing a file that we opened ourselves would drop every
        lock that this process has on it. `immutable` keeps it from making or replaying journals.
        """
        with self._explained():
            if not self.path.exists():
                return True
            if not self.path.is_file():
                raise DatabaseError(
                    f"{self.location}: a database must be a file, and this is not one"
                )
            try:
                with closing(self._open("mode=ro&immutable=1")) as raw:
                    tables = SqliteConnection(raw).tables()
            except _ERRORS as error:
                # Without a lock, a commit under way can look like damage.
                return _error_name(error) != "SQLITE_NOTADB"
            if tables and VERSION_TABLE not in tables:
                raise self.foreign()
            return self.path.stat().st_size != 1  # SQLite takes one byte for an empty database.

    def exists(self) -> bool:
        return self.path.exists() and super().exists()

    def check_writable(self) -> None:
        folder = self.path.parent
        if not folder.is_dir():
            raise DatabaseError(f"{self.location}: the folder {folder} does not exist")
        if self.path.exists() and not os.access(self.path, os.W_OK):
            raise DatabaseError(f"{self.location}: cannot be written, as the file is read-only")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise DatabaseError(f"{self.location}: cannot be written, as {folder} is read-only")

    @contextmanager
    def snapshot(self, *, lasting: bool = False) -> Iterator[Connection]:
        if not lasting:
            with super().snapshot() as connection:
                yield connection
            return
        # No commit can pass a reader, so a slow one works on a nameless temporary copy.
        with self._explained(), closing(sqlite3.connect("", check_same_thread=False)) as copy:
            with super().snapshot() as connection:
                connection.raw.backup(copy)
            yield SqliteConnection(copy)

    def write(self, change: Callable[[Connection], T], *, create: bool = False) -> T:
        if create and not self.path.exists():
            with self._explained():
                # The journal of a deleted database would be replayed into the new one.
                for suffix in ("-journal", "-wal"):
                    Path(f"{self.path}{suffix}").unlink(missing_ok=True)
            # If another writer makes the file first, the change goes into that one.
            with self._explained(), suppress(FileExistsError), whole_file(self.path) as draft:
                return SqliteBackend(draft, self.location, self.wait).write(change, create=True)
        return super().write(change, create=create)

    def _back_up(self, revision: str) -> Path:
        paths = (Path(f"{self.path}.schema-{revision}{f'.{n}' if n else ''}.bak") for n in count())
        path = next(path for path in paths if not path.exists())
        with (
            whole_file(path) as draft,
            closing(self._open_to_read()) as source,
            closing(sqlite3.connect(draft)) as copy,
        ):
            draft.chmod(self.path.stat().st_mode & 0o777 | 0o600)
            source.backup(copy)
        return path

    def _open(self, options: str) -> sqlite3.Connection:
        uri = f"{self.path.as_uri()}?{options}"
        return sqlite3.connect(uri, uri=True, timeout=self.wait, isolation_level=None)

    def _open_to_read(self) -> sqlite3.Connection:
        # SQLite falls back to read-only by itself. Asking for that outright would keep it from
        # undoing the commit that a killed writer left half done.
        raw = self._open("mode=rw")
        raw.execute("PRAGMA query_only = ON")
        return raw

    @staticmethod
    def _settle(raw: sqlite3.Connection) -> None:
        """After a disk error SQLite leaves its journal for the next read to replay: do that now."""
        with suppress(sqlite3.Error):
            raw.rollback()
            raw.execute("PRAGMA busy_timeout = 0")
            raw.execute("PRAGMA schema_version")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DatabaseError(f"{self.location}: {error.strerror or error}") from error
        except sqlite3.ProgrammingError:
            raise
        except _ERRORS as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> DatabaseError:
        code = _error_name(error)
        if code.startswith("SQLITE_BUSY"):
            return self.busy()
        if code == "SQLITE_NOTADB":
            return self.foreign()
        if code == "SQLITE_READONLY_ROLLBACK":
            cause = (
                "a write was interrupted; any blocksdb command run by someone who may write "
                "the file will undo it"
            )
        elif code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            cause = f"{error}; nothing was changed. Check the free space there and in $TMPDIR"
        elif code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
            cause = f"{error}; check the permissions of the file and its folder"
        else:
            cause = f"the database is damaged ({error}); go back to a backup or exported release"
        return DatabaseError(f"{self.location}: {cause}")


def _error_name(error: Exception) -> str:
    """Errors that Python's driver raises by itself have none."""
    return getattr(error, "sqlite_errorname", "")
