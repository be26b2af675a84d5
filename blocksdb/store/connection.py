"""Plain SQL through the DB-API, written once for SQLite and PostgreSQL.

Importing SQLAlchemy takes longer than loading a whole database, so it only defines the schema.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, ClassVar, TypeVar

VERSION_TABLE = "blocksdb_version"
"""Alembic's table, under a name that tells our databases from other programs'."""

Row = tuple[Any, ...]
T = TypeVar("T")

_UNSTORABLE = re.compile("[\0\ud800-\udfff\uffff]")
_ESCAPED = re.compile("\uffff([0-9a-f]{4})")


def escape(text: str) -> str:
    """PostgreSQL refuses NUL, and both refuse the surrogates of undecodable file names."""
    return _UNSTORABLE.sub(lambda match: f"\uffff{ord(match[0]):04x}", text)


def unescape(text: str) -> str:
    if "\uffff" not in text:
        return text
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def marks(values: Sequence[object]) -> str:
    """Placeholders for these values, in brackets."""
    return f"({','.join('?' * len(values))})"


class Connection(ABC):
    """A driver's connection in autocommit mode. Statements use `?` for their parameters."""

    dialect: ClassVar[str]
    """The URL that names this driver to SQLAlchemy."""
    unreadable: ClassVar[tuple[type[Exception], ...]] = ()
    """As in Snapshot."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw

    @abstractmethod
    def run(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
        """Run one statement and fetch its rows, if any."""

    @abstractmethod
    def insert(self, table: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
        """Insert in bulk."""

    @abstractmethod
    def begin_reading(self) -> None:
        """From now on, see one state of the database."""

    @abstractmethod
    def begin_writing(self) -> None:
        """Wait to be the only writer."""

    @abstractmethod
    def tables(self) -> set[str]: ...

    @abstractmethod
    def faults(self) -> list[str]:
        """What the engine's own checks find wrong."""

    def value(self, sql: str, parameters: Sequence[object] = ()) -> Any:
        """The first cell of the answer, or None."""
        rows = self.run(sql, parameters)
        return rows[0][0] if rows else None

    def run_among(self, sql: str, keys: Iterable[object]) -> list[Row]:
        """Run a statement that has `IN {}`, on few enough keys at a time for any SQLite."""
        return [
            row for batch in batches(keys, 900) for row in self.run(sql.format(marks(batch)), batch)
        ]

    def next_id(self, table: str) -> int:
        """Writers take turns, so they can number rows themselves and insert them in bulk."""
        return int(self.value(f"SELECT max(id) FROM {table}") or 0) + 1
