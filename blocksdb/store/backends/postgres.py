"""PostgreSQL, through psycopg 3."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from blocksdb.core.errors import DatabaseError
from blocksdb.store.connection import Connection, Row

from .backend import Backend

WRITER_LOCK = int.from_bytes(b"blocksdb")
"""The advisory lock by which writers take turns. Readers never ask for it."""

DEFAULTS = {"connect_timeout": "10", "application_name": "blocksdb"}


class PostgresConnection(Connection):
    dialect = "postgresql+psycopg://"
    raw: psycopg.Connection[Row]

    def run(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
        # Binary results keep floats exact and blobs half the size.
        cursor = self.raw.execute(sql.replace("?", "%s"), parameters or None, binary=True)
        return cursor.fetchall() if cursor.description else []

    def insert(self, table: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
        with self.raw.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)

    def begin_reading(self) -> None:
        self.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def begin_writing(self) -> None:
        # Any stricter level would fix the snapshot before the last writer had finished.
        self.run("BEGIN ISOLATION LEVEL READ COMMITTED")
        self.run(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})")

    def tables(self) -> set[str]:
        sql = "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
        return {name for (name,) in self.run(sql)}

    def faults(self) -> list[str]:
        """The server checks pages as it reads them, and always enforces the keys."""
        return []


class PostgresBackend(Backend):
    def __init__(self, url: str, secrets: dict[str, str], wait: float) -> None:
        super().__init__(url, wait)
        self._secrets = secrets

    @contextmanager
    def connect(self, *, write: bool = False) -> Iterator[Connection]:
        try:
            options: dict[str, Any] = DEFAULTS | conninfo_to_dict(self.location) | self._secrets
            options["client_encoding"] = "utf8"
            with closing(
                psycopg.connect(autocommit=True, prepare_threshold=None, **options)
            ) as raw:
                # Every statement here is a short walk along indexes. With stale statistics, as
                # after a bulk insert, the planner would prepare each for whole tables instead.
                raw.execute(
                    f"SET lock_timeout = {max(1, round(self.wait * 1000))}; "
                    "SET enable_seqscan = off; SET enable_hashjoin = off; "
                    "SET enable_mergejoin = off; SET jit = off; "
                    "SET max_parallel_workers_per_gather = 0"
                )
                yield PostgresConnection(raw)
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

    def foreign(self) -> DatabaseError:
        return DatabaseError(
            f"{super().foreign()}. Use an empty database, or an empty schema of this one "
            "with ?options=-csearch_path=SCHEMA"
        )

    def check_writable(self) -> None:
        with self.connect() as connection:
            if "working_families" in connection.tables():
                allowed = "has_table_privilege('working_families', 'INSERT')"
            else:
                allowed = "has_schema_privilege(current_schema(), 'CREATE')"
            if not connection.value(
                f"SELECT {allowed} AND current_setting('transaction_read_only') = 'off'"
            ):
                raise DatabaseError(
                    f"{self.location}: cannot be written, as this user may only read"
                )
