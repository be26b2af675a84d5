"""This backend reaches a PostgreSQL database through psycopg 3.

Readers use a repeatable-read snapshot, and writers take turns by an advisory lock. `location`
imports this module only for a PostgreSQL URL, since the driver is an optional extra.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from blocksdb.core.errors import DatabaseError

from .backend import Backend, DriverConnection

WRITER_LOCK = int.from_bytes(b"blocksdb")
"""Writers take turns by this advisory lock. Readers never ask for it."""

DEFAULTS = {"connect_timeout": "10", "application_name": "blocksdb"}


class _BinaryCursor(psycopg.Cursor[Any]):
    """A cursor that fetches results in binary, in which blobs are half the size."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.format = psycopg.pq.Format.BINARY


class PostgresBackend(Backend):
    """A PostgreSQL database, or one schema of it. Its passwords are kept apart from its URL."""

    dialect = "postgresql+psycopg://"

    def __init__(self, url: str, secrets: dict[str, str], wait: float) -> None:
        self.location, self._secrets, self.wait = url, secrets, wait

    def connect(self) -> DriverConnection:
        """Connect to the server, and set the session's lock timeout and planner."""
        options: dict[str, Any] = DEFAULTS | conninfo_to_dict(self.location) | self._secrets
        options["client_encoding"] = "utf8"
        driver = psycopg.connect(autocommit=True, prepare_threshold=None, **options)
        # Every statement here is a short walk along indexes. With stale statistics, as after a
        # bulk insert, the planner would prepare each for whole tables instead. The extra digits
        # keep floats exact when they are fetched as text.
        driver.execute(
            f"SET lock_timeout = {max(1, round(self.wait * 1000))}; "
            "SET enable_seqscan = off; SET enable_hashjoin = off; "
            "SET enable_mergejoin = off; SET jit = off; "
            "SET max_parallel_workers_per_gather = 0; SET extra_float_digits = 3"
        )
        return driver

    @contextmanager
    def transaction(self, driver: DriverConnection, *, write: bool = False) -> Iterator[None]:
        """Begin a read-only snapshot or, with `write`, wait for the writers' lock."""
        if write:
            # Any stricter level would fix the snapshot before the last writer had finished.
            driver.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
            driver.execute(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})")
        else:
            driver.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            driver.cursor_factory = _BinaryCursor
        yield

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn psycopg's errors into a `DatabaseError` that shows no password."""
        try:
            yield
        except psycopg.errors.LockNotAvailable:
            raise self.busy() from None
        except psycopg.Error as error:
            cause = " ".join((error.diag.message_primary or str(error)).split())
            for secret in filter(None, self._secrets.values()):
                cause = cause.replace(secret, "***")
            if 'database "' in cause and "does not exist" in cause:
                cause += "; make an empty one with `createdb`"
            # The driver's exception holds the connection's parameters, so it is not passed on.
            raise DatabaseError(f"{self.location}: {cause}") from None

    def table_names(self, driver: DriverConnection) -> set[str]:
        """List the tables of the current schema."""
        catalogue = "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
        return {name for (name,) in driver.execute(catalogue)}

    def check_writable(self) -> None:
        """Raise `DatabaseError` if this user lacks the privilege, or the server is read-only."""
        with self.explaining_errors(), closing(self.connect()) as driver:
            if "working_families" in self.table_names(driver):
                privileged = "has_table_privilege('working_families', 'INSERT')"
            else:
                privileged = "has_schema_privilege(current_schema(), 'CREATE')"
            (allowed,) = driver.execute(
                f"SELECT {privileged} AND current_setting('transaction_read_only') = 'off'"
            ).fetchone()
        if not allowed:
            raise DatabaseError(f"{self.location}: cannot be written, as this user may only read")

    def foreign(self) -> DatabaseError:
        """Make the error for another program's tables, with advice on sharing the database."""
        return DatabaseError(
            f"{super().foreign()}. Use an empty database, or an empty schema of this one "
            "with ?options=-csearch_path=SCHEMA"
        )
