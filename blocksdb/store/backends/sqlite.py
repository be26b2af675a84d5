"""This backend reaches a SQLite file through Python's own driver.

It uses the rollback journal, and docs/database.md says why not a write-ahead log. A commit
therefore waits for every reader, so a long read works on a copy.
"""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from blocksdb.core.errors import DatabaseError
from blocksdb.formats.files.drafts import whole_file

from .backend import VERSION_TABLE, Backend

UNSPILLED_PAGES = 30_000
"""A writer shuts readers out from its first write to the file, so it holds back up to 120 MiB.

SQLite would take a multiple of 256 to mean that it is to hold back everything.
"""

_SECONDS_A_TRY = 0.1

T = TypeVar("T")


class _PatientConnection(sqlite3.Connection):
    """A connection that waits for a lock in short tries, since SQLite's own wait ignores Ctrl+C.

    Cursors try only once, so a transaction takes its lock through `execute`.
    """

    wait = 0.0

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        return self._when_free(lambda: self.cursor().execute(sql, parameters))

    def commit(self) -> None:
        self._when_free(super().commit)

    def _when_free(self, attempt: Callable[[], T]) -> T:
        deadline = time.monotonic() + self.wait
        while True:
            try:
                return attempt()
            except sqlite3.OperationalError as error:
                if not _error_name(error).startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                    raise


class SqliteBackend(Backend):
    """A SQLite database, whose file may be yet to be made.

    As in SQLite's URIs, the `mode` "ro" forbids writing, and "rw" forbids making the file.
    """

    dialect = "sqlite://"
    # The driver fails to decode SQLite's message when that quotes damaged text.
    page_errors = (sqlite3.DatabaseError, UnicodeDecodeError)

    def __init__(self, path: Path, location: str, wait: float, mode: str = "rwc") -> None:
        self.path, self.location, self.wait = Path(os.path.realpath(path)), location, wait
        self.mode = mode

    def connect(self) -> sqlite3.Connection:
        """Open the file, which must exist."""
        if self.is_absent():
            raise self.missing()
        # SQLite falls back to read-only by itself. Asking for that outright would keep a reader
        # from undoing the commit that a killed writer left half done.
        return self._open("mode=ro" if self.mode == "ro" else "mode=rw")

    @contextmanager
    def transaction(self, driver: sqlite3.Connection, *, write: bool = False) -> Iterator[None]:
        """Begin a transaction that cannot write or, with `write`, wait for the writers' lock."""
        if not write:
            driver.execute("PRAGMA query_only = ON")
            driver.execute("BEGIN")
            driver.execute("PRAGMA schema_version")  # This read takes the lock.
            # Readers see most pages once, and reusing a small cache beats filling a large one.
            driver.execute("PRAGMA cache_size = 64")
            yield
            return
        driver.execute("PRAGMA foreign_keys = ON")
        driver.execute(f"PRAGMA cache_spill = {UNSPILLED_PAGES}")
        try:
            driver.execute("BEGIN IMMEDIATE")
            yield
        finally:
            # After a disk error SQLite leaves its journal for the next read to replay, so read now.
            with suppress(sqlite3.Error):
                driver.rollback()
                driver.execute("PRAGMA busy_timeout = 0")
                driver.cursor().execute("PRAGMA schema_version")

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn the errors of SQLite and the file system into a `DatabaseError` with a remedy."""
        try:
            yield
        except OSError as error:
            raise DatabaseError(f"{self.location}: {error.strerror or error}") from error
        except sqlite3.ProgrammingError:
            raise
        except self.page_errors as error:
            raise self._explain(error) from error

    def table_names(self, driver: sqlite3.Connection) -> set[str]:
        """List the file's tables, along with its indexes and views."""
        return {name for (name,) in driver.execute("SELECT name FROM sqlite_master")}

    def check_writable(self) -> None:
        """Raise `DatabaseError` unless the file, and its folder for the journal, can be written."""
        folder = self.path.parent
        if self.mode == "ro":
            raise DatabaseError(f"{self.location}: cannot be written, as its URL says read-only")
        if self.mode == "rw" and self.is_absent():
            raise DatabaseError(f"{self.location}: no database there, and mode=rw makes none")
        if not folder.is_dir():
            raise DatabaseError(f"{self.location}: the folder {folder} does not exist")
        if self.path.exists() and not os.access(self.path, os.W_OK):
            raise DatabaseError(f"{self.location}: cannot be written, as the file is read-only")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise DatabaseError(f"{self.location}: cannot be written, as {folder} is read-only")

    def is_absent(self) -> bool:
        """Tell whether the file is yet to be made."""
        return not self.path.exists()

    def is_sqlite(self) -> bool:
        """Tell a SQLite file, or none, from a file of another kind. Another program's is refused.

        SQLite does the looking, because closing a file that we opened ourselves would drop every
        lock that this process has on it. `immutable` keeps it from making or replaying journals.
        """
        with self.explaining_errors():
            if self.is_absent():
                return True
            if not self.path.is_file():
                raise DatabaseError(
                    f"{self.location}: a database must be a file, and this is not one"
                )
            try:
                with closing(self._open("mode=ro&immutable=1")) as driver:
                    tables = self.table_names(driver)
            except self.page_errors as error:
                # Without a lock, a commit under way can look like damage.
                return _error_name(error) != "SQLITE_NOTADB"
            if tables and VERSION_TABLE not in tables:
                raise self.foreign()
            return self.path.stat().st_size != 1  # SQLite takes one byte for an empty database.

    def for_long_reads(self) -> Backend:
        """Return a backend that reads a temporary copy, since no commit can pass a reader."""
        return _SqliteCopy(self.path, self.location, self.wait, self.mode)

    def faults(self, driver: sqlite3.Connection) -> list[str]:
        """List the faults in the file's structure, and the foreign keys that lead nowhere."""
        checked = driver.execute("PRAGMA foreign_key_check")
        orphans = {(table, parent) for table, _, parent, _ in checked}
        pages = driver.execute("PRAGMA integrity_check(10)")
        return [
            *(" ".join(fault.split()) for (fault,) in pages if fault != "ok"),
            *(f"rows of {table} refer to missing {parent}" for table, parent in sorted(orphans)),
        ]

    @contextmanager
    def draft(self) -> Iterator[Backend]:
        """Yield an empty database, which becomes this one's file if the block succeeds.

        Raises:
            FileExistsError: If another writer has made the file meanwhile.
        """
        # The journal of a deleted database would be replayed into the new one.
        for suffix in ("-journal", "-wal"):
            Path(f"{self.path}{suffix}").unlink(missing_ok=True)
        with whole_file(self.path) as draft:
            yield SqliteBackend(draft, self.location, self.wait)

    def back_up(self, revision: str) -> Path:
        """Copy the file to a free name beside it, which tells its schema, and return that path."""
        paths = (Path(f"{self.path}.schema-{revision}{f'.{n}' if n else ''}.bak") for n in count())
        path = next(path for path in paths if not path.exists())
        with whole_file(path) as draft, closing(sqlite3.connect(draft)) as copy:
            draft.chmod(self.path.stat().st_mode & 0o777 | 0o600)
            self._copy_to(copy)
        return path

    def _copy_to(self, copy: sqlite3.Connection) -> None:
        # The transaction takes the lock within `wait`, where `backup` would try for ever.
        with closing(SqliteBackend.connect(self)) as source, self.transaction(source):
            source.backup(copy)

    def _open(self, options: str) -> sqlite3.Connection:
        uri = f"{self.path.as_uri()}?{options}"
        timeout = min(self.wait, _SECONDS_A_TRY)
        driver = sqlite3.connect(
            uri, uri=True, timeout=timeout, isolation_level=None, factory=_PatientConnection
        )
        driver.wait = self.wait
        return driver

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


class _SqliteCopy(SqliteBackend):
    """A SQLite database of which each connection sees a nameless temporary copy."""

    def connect(self) -> sqlite3.Connection:
        copy = sqlite3.connect("", check_same_thread=False, isolation_level=None)
        try:
            self._copy_to(copy)
        except BaseException:
            copy.close()
            raise
        return copy


def _error_name(error: Exception) -> str:
    """Return SQLite's name for an error. Those that Python's driver raises by itself have none."""
    return getattr(error, "sqlite_errorname", "")
