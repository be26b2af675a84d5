"""The store's front: families and releases, wherever they are kept."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Self, TypeVar

from ..core.errors import DatabaseError, InputError
from ..core.family import Family
from ..core.models import Models
from ..core.version import VERSION
from . import writing
from .connection import escape
from .content import Content, state_hash, utf8
from .database import HEAD, Database
from .location import database_at
from .reading import SqlSnapshot
from .rows import Build, Entry, FamilySummary, Info
from .snapshot import EmptySnapshot, Snapshot
from .sqlite import SqliteDatabase

WAIT = 60.0
"""Seconds that an operation waits for its turn before it gives up."""

LONGEST_NAME = 2000
"""Bytes in a family's or release's name. PostgreSQL cannot index much more."""

T = TypeVar("T")


def open_repository(
    location: str | os.PathLike[str],
    *,
    write: bool = False,
    create: bool = False,
    wait: float = WAIT,
) -> "Repository":
    """Open a SQLite path or a SQLAlchemy URL.

    With `create`, which implies `write`, a missing database reads as empty until the first save
    makes it. A location that is not ours, or could not be written, is refused here.
    """
    database = database_at(location, wait)
    if isinstance(database, SqliteDatabase) and not database.is_sqlite():
        raise database.foreign()
    if not database.exists() and not create:
        raise database.missing()
    if write or create:
        database.check_writable()
    return Repository(database, write=write or create, create=create)


class Repository:
    """Each method sees one consistent state, and changes all that it should or nothing.

    No lock is held between calls, and threads may share a Repository. Wherever `release` is None,
    the working state is meant.
    """

    def __init__(self, source: Database, *, write: bool, create: bool) -> None:
        self._source: Database | None = source
        self._writable = write
        self._create = create
        self.location = source.name
        """Without any password."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._source = None

    def models(self, release: str | None = None) -> Models:
        """All that a search needs of the protein families."""
        with self._read() as snapshot:
            return snapshot.models(release)

    def summaries(self, release: str | None = None) -> list[FamilySummary]:
        with self._read() as snapshot:
            return snapshot.summaries(release)

    def family(self, name: str, release: str | None = None) -> Family:
        with self._read() as snapshot:
            return _family(snapshot, snapshot.entry(name, release))

    def families(self, release: str | None = None) -> Iterator[Family]:
        """By name, as they were when the first was asked for. Saving meanwhile is fine."""
        with self._read(lasting=True) as snapshot:
            for content in snapshot.sound_contents(snapshot.entries(release)):
                yield content.family()

    def recipes(self) -> dict[str, str]:
        """The recipe of each working family that was saved with one."""
        with self._read() as snapshot:
            entries = snapshot.entries(None)
        return {entry.name: entry.recipe for entry in entries if entry.recipe is not None}

    def settings(self, name: str, release: str | None = None) -> dict[str, object]:
        """The settings that built a family."""
        with self._read() as snapshot:
            return dict(json.loads(snapshot.entry(name, release).build.settings))

    def info(self) -> Info:
        with self._read() as snapshot:
            summaries = snapshot.summaries(None)
            return Info(
                self.location,
                snapshot.schema_version,
                families=len(summaries),
                blocks=sum(summary.blocks for summary in summaries),
                columns=sum(summary.columns for summary in summaries),
                members=sum(summary.members for summary in summaries),
                releases=len(snapshot.releases()),
                content_hash=state_hash(summary.version for summary in summaries),
            )

    def save(
        self,
        families: Sequence[Family],
        settings: Mapping[str, object],
        recipes: Mapping[str, str] | None = None,
    ) -> None:
        """Add families, or replace those of the same names along with their settings and recipes.

        A recipe is the caller's digest of a family's input and settings, and no part of its hash.
        """
        for name, times in Counter(family.name for family in families).items():
            _check_name(name, "family")
            if times > 1:
                raise InputError(f"{times} families are named {name!r}; give each its own name")
        build = Build(json.dumps(dict(settings), sort_keys=True), VERSION)
        versions = {Content.of(family).version: family for family in families}
        entries = [
            Entry(family.name, version, build, (recipes or {}).get(family.name))
            for version, family in versions.items()
        ]

        def change(state: SqlSnapshot) -> None:
            writing.add_versions(state.connection, versions)
            writing.change_working(state.connection, entries)

        if families:
            self._write(change, create=self._create)

    def remove(self, names: Iterable[str]) -> None:
        """Remove families from the working state; none, if any is unknown."""
        unwanted = [names] if isinstance(names, str) else list(names)

        def change(state: SqlSnapshot) -> None:
            for name in unwanted:
                state.entry(name, None)
            writing.change_working(state.connection, [], unwanted)

        self._write(change)

    def _open_source(self) -> Database:
        if self._source is None:
            raise DatabaseError(f"{self.location}: the database has been closed")
        return self._source

    @contextmanager
    def _read(self, *, lasting: bool = False) -> Iterator[Snapshot]:
        source = self._open_source()
        if self._create and not source.exists():
            yield EmptySnapshot(self.location, HEAD)
        else:
            with source.snapshot(lasting=lasting) as connection:
                yield SqlSnapshot(connection, self.location)

    def _write(self, change: Callable[[SqlSnapshot], T], *, create: bool = False) -> T:
        source = self._open_source()
        if not self._writable:
            raise DatabaseError(f"{self.location}: opened for reading only")
        return source.write(
            lambda connection: change(SqlSnapshot(connection, self.location)), create=create
        )


def _family(snapshot: Snapshot, entry: Entry) -> Family:
    (content,) = snapshot.sound_contents([entry])
    return content.family()


def _check_name(name: str, kind: str) -> None:
    if len(utf8(escape(name))) > LONGEST_NAME:
        raise InputError(
            f"the {kind} name {name[:40]!r}... is over the limit of {LONGEST_NAME} bytes"
        )
