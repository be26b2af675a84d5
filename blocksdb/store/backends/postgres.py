"""This backend reaches a PostgreSQL database through psycopg 3.

Readers use a repeatable-read snapshot, and writers take turns by an advisory lock. `location`
imports this module only for a PostgreSQL URL, since the driver is an optional extra.
"""

import re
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

# Every statement here is a short walk along indexes. With stale statistics, as after a bulk insert,
# the planner would prepare each for whole tables instead. The extra digits keep floats exact when
# they are fetched as text.
_SETTINGS = {
    "enable_seqscan": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "jit": "off",
    "max_parallel_workers_per_gather": 0,
    "extra_float_digits": 3,
}
_SCHEMAS = """
    SELECT current_setting('search_path'), current_user::text,
           json_object_agg(nspname, has_schema_privilege(oid, 'USAGE'))
    FROM pg_namespace"""
_IDENTIFIER = re.compile(r'"(?:[^"]|"")+"|[^\s,"]+', re.ASCII)
_CHOOSING = "choose one with ?options=-csearch_path=SCHEMA"


def _schema_meant(driver: DriverConnection, written: str) -> str:
    """Ask the server which name an item of a search path is, since it folds case and cuts names.

    How it does so depends on its encoding and its locale.
    """
    if written.startswith('"'):
        query, name = "SELECT %s::name::text", written[1:-1].replace('""', '"')
    elif re.fullmatch(r"[^\W\d][\w$]*", written):
        query, name = "SELECT (parse_ident(%s))[1]::name::text", written
    else:  # A path may hold a name that SQL would have to quote.
        return re.sub(r"[^\W\d_]+", lambda word: _schema_meant(driver, word[0]), written)
    is_plain = re.fullmatch(r"[a-z_$][a-z0-9_$]{0,62}", name)
    return name if is_plain else str(driver.execute(query, [name]).fetchone()[0])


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
        """Connect to the server. The session is left as it is, since a pooler may share it."""
        options: dict[str, Any] = DEFAULTS | conninfo_to_dict(self.location) | self._secrets
        options["client_encoding"] = "utf8"
        return psycopg.connect(autocommit=True, prepare_threshold=None, **options)

    @contextmanager
    def transaction(self, driver: DriverConnection, *, write: bool = False) -> Iterator[None]:
        """Begin a read-only snapshot or, with `write`, wait for the writers' lock."""
        # For a writer, a stricter level would fix the snapshot before the last writer had finished.
        level = "READ COMMITTED" if write else "REPEATABLE READ READ ONLY"
        settings = _SETTINGS | {"lock_timeout": max(1, round(self.wait * 1000))}
        local = "".join(f"; SET LOCAL {name} = {value}" for name, value in settings.items())
        driver.execute(f"BEGIN ISOLATION LEVEL {level}{local}")
        self._enter_schema(driver, write=write)
        if write:
            driver.execute(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})")
        else:
            driver.cursor_factory = _BinaryCursor
        yield
        driver.rollback()  # A pooler throws away a connection that is closed within a transaction.

    def _enter_schema(self, driver: DriverConnection, *, write: bool) -> str:
        """Confine this transaction to the first schema of the search path, and return its name.

        PostgreSQL would look for each table in the later ones too, and silently pass over a schema
        that is missing or closed to this user. Either way a write could land in another's tables.
        """
        path, user, usable = driver.execute(_SCHEMAS).fetchone()
        names = [_schema_meant(driver, written) for written in _IDENTIFIER.findall(path)]
        # The default path starts with "$user", which few databases have.
        names = [user if n == "$user" else n for n in names if n != "$user" or user in usable]
        names = [name for name in names if not name.startswith("pg_")]
        if not names:
            raise DatabaseError(f"{self.location}: the search_path names no schema; {_CHOOSING}")
        schema = names[0] if write else next((name for name in names if name in usable), names[0])
        if schema not in usable:
            raise DatabaseError(
                f"{self.location}: the schema {schema!r} of the search_path does not exist; "
                f"make it with CREATE SCHEMA, or {_CHOOSING}"
            )
        if not usable[schema]:
            raise DatabaseError(
                f"{self.location}: the user {user!r} lacks the USAGE right on the schema "
                f"{schema!r}; its owner can give it with GRANT USAGE ON SCHEMA"
            )
        driver.execute(
            "SELECT set_config('search_path', quote_ident(%s) || ', pg_temp', true)", [schema]
        )
        return str(schema)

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
            driver.execute("BEGIN")
            schema = self._enter_schema(driver, write=True)
            if "working_families" in self.table_names(driver):
                right, privileged = "INSERT", "has_table_privilege('working_families', 'INSERT')"
            else:
                right, privileged = "CREATE", "has_schema_privilege(current_schema(), 'CREATE')"
            allowed, read_only = driver.execute(
                f"SELECT {privileged}, current_setting('transaction_read_only') = 'on'"
            ).fetchone()
            driver.rollback()
        if read_only or not allowed:
            lacking = "" if allowed else f" (it lacks the {right} right in the schema {schema!r})"
            raise DatabaseError(
                f"{self.location}: cannot be written, as this user may only read{lacking}"
            )

    def foreign(self) -> DatabaseError:
        """Make the error for another program's tables, with advice on sharing the database."""
        return DatabaseError(
            f"{super().foreign()}. Use an empty database, or an empty schema of this one "
            "with ?options=-csearch_path=SCHEMA"
        )
