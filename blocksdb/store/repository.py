"""The store's front: families and releases, wherever they are kept."""

import json
import os
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any, Self, TypeVar

from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.core.family import Family
from blocksdb.core.motif import Motif
from blocksdb.core.packed_families import PackedFamilies

from . import releasing, working
from .backends.backend import HEAD, Backend
from .backends.release_file import ReleaseFile, write_release
from .connection import escape
from .content import Content, state_hash, utf8
from .difference import Change, difference
from .location import export_path, release_file_at, source_at
from .motif_family import MotifFamily
from .reading import SqlSnapshot
from .records import Entry, FamilySummary, Info, Release, Stored, Upgrade
from .snapshot import MALFORMED, EmptySnapshot, Snapshot
from .verification import Damage, damage_in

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
    """Open a SQLite path, a SQLAlchemy URL, or (only to read) an exported release.

    With `create`, which implies `write`, a missing database reads as empty until the first save
    makes it. A location that is not ours, or could not be written, is refused here.
    """
    source = source_at(location, wait)
    write = write or create
    if isinstance(source, ReleaseFile):
        if write:
            source.close()
            raise DatabaseError(
                f"{source.location}: an exported release cannot be changed; "
                "`blocksdb release import` copies it into a database"
            )
    elif not source.exists() and not create:
        raise source.missing()
    elif write:
        source.check_writable()
    return Repository(source, write=write, create=create)


def upgrade_database(location: str | os.PathLike[str], *, wait: float = WAIT) -> Upgrade:
    """Bring a database to this program's schema, after backing up a SQLite file."""
    source = source_at(location, wait)
    if isinstance(source, ReleaseFile):
        source.close()
        return Upgrade(source.schema_version, source.schema_version, None)
    return source.upgrade()


class Repository:
    """Each method sees one consistent state, and changes all that it should or nothing.

    No lock is held between calls, and threads may share a Repository. Wherever `release` is None,
    the working state is meant. A motif is saved, renamed and released as a MotifFamily, but what
    lists families leaves it out.
    """

    def __init__(self, source: Backend | ReleaseFile, *, write: bool, create: bool) -> None:
        self._source: Backend | ReleaseFile | None = source
        self._writable = write
        self._create = create
        self.location = source.location
        """Without any password."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if isinstance(self._source, ReleaseFile):
            self._source.close()
        self._source = None

    def models(self, release: str | None = None, *, members: bool = False) -> PackedFamilies:
        """All that a search needs of the protein families; a sensitive one needs `members`."""
        with self._read() as snapshot:
            models = snapshot.models(release)
            return (
                replace(models, members=snapshot.members(release, models.names))
                if members
                else models
            )

    def content_hash(self, release: str | None = None) -> str:
        with self._read() as snapshot:
            return state_hash(entry.version for entry in snapshot.entries(release))

    def summaries(self, release: str | None = None) -> list[FamilySummary]:
        with self._read() as snapshot:
            return _summaries(snapshot, release)

    def family(self, name: str, release: str | None = None) -> Family:
        return self.stored(name, release).family

    def families(
        self, release: str | None = None, among: Container[str] | None = None
    ) -> Iterator[Family]:
        return (stored.family for stored in self.all_stored(release, among))

    def motifs(self, release: str | None = None) -> list[Motif]:
        """By name."""
        with self._read() as snapshot:
            entries = snapshot.of_kind(snapshot.sound_entries(release), motifs=True)
            families = (content.family() for content in snapshot.sound_contents(entries))
            return [family.motif for family in families if isinstance(family, MotifFamily)]

    def motif_names(self) -> set[str]:
        with self._read() as snapshot:
            return {entry.name for entry in snapshot.of_kind(snapshot.entries(None), motifs=True)}

    def stored(self, name: str, release: str | None = None) -> Stored:
        with self._read() as snapshot:
            entry = snapshot.entry(name, release)
            family = snapshot.family(entry)
        if isinstance(family, MotifFamily):
            raise DatabaseError(
                f"{self.location}: {name!r} is a motif, not a family; "
                "`blocksdb matrix convert` and `matrix logo` show it with --db and --motif"
            )
        return _stored(entry, family)

    def all_stored(
        self, release: str | None = None, among: Container[str] | None = None
    ) -> Iterator[Stored]:
        """By name, as they were when the first was asked for. Saving meanwhile is fine."""
        with self._read(lasting=True) as snapshot:
            entries = snapshot.of_kind(snapshot.sound_entries(release), motifs=False)
            entries = [entry for entry in entries if among is None or entry.name in among]
            for entry, content in zip(entries, snapshot.sound_contents(entries), strict=True):
                yield _stored(entry, content.family())

    def recipes(self) -> dict[str, str]:
        """The recipe of each working family that was saved with one."""
        with self._read() as snapshot:
            entries = snapshot.entries(None)
        return {entry.name: entry.recipe for entry in entries if entry.recipe is not None}

    def settings(self, release: str | None = None) -> dict[str, Mapping[str, Any]]:
        """Each family's."""
        with self._read() as snapshot:
            entries = snapshot.of_kind(snapshot.entries(release), motifs=False)
            parsed = {build: json.loads(build.settings) for build in {e.build for e in entries}}
        return {entry.name: parsed[entry.build] for entry in entries}

    def info(self) -> Info:
        with self._read() as snapshot:
            summaries, entries = _summaries(snapshot, None), snapshot.entries(None)
            return Info(
                self.location,
                snapshot.schema_version,
                families=len(summaries),
                blocks=sum(summary.blocks for summary in summaries),
                columns=sum(summary.columns for summary in summaries),
                members=sum(summary.members for summary in summaries),
                motifs=len(entries) - len(summaries),
                releases=len(snapshot.releases()),
                content_hash=state_hash(entry.version for entry in entries),
                families_hash=state_hash(summary.version for summary in summaries),
            )

    def save(
        self,
        families: Sequence[Family],
        settings: Mapping[str, object],
        recipes: Mapping[str, str] | None = None,
    ) -> None:
        """`put`, for families that share their settings."""
        self.put([Stored(one, settings, (recipes or {}).get(one.name)) for one in families])

    def put(self, stored: Sequence[Stored]) -> None:
        """Add families, or replace those of the same names along with their settings and recipes.

        One without a description takes over that of the family it replaces. A motif never replaces
        a family, nor a family a motif.
        """
        for name, times in Counter(one.family.name for one in stored).items():
            _check_name(name, "family")
            if times > 1:
                raise InputError(
                    f"{times} families or motifs are named {name!r}; give each its own name"
                )

        if stored:
            self._write(lambda state: working.put(state, stored), create=self._create)

    def update(
        self, changes: Iterable[tuple[Family, Family]], recipes: Mapping[str, str] | None = None
    ) -> list[str]:
        """Replace each old family by the new one that was made from it, keeping its settings.

        Where another writer has changed the old one since it was read, that work stays. Returns
        the names of those families.
        """
        versions = [(Content.of(old).version, Content.of(new).version, new) for old, new in changes]
        return self._write(lambda state: working.update(state, versions, recipes or {}))

    def remove(self, names: Iterable[str]) -> None:
        """Remove families from the working state; none, if any is unknown."""
        unwanted = [names] if isinstance(names, str) else list(names)
        self._write(lambda state: working.remove(state, unwanted))

    def rename(self, name: str, new_name: str) -> None:
        """Give a working family another name. Releases keep the old one."""
        _check_name(new_name, "family")
        self._write(lambda state: working.revise(state, name, name=new_name))

    def describe(self, name: str, description: str) -> None:
        """Give a working family another description."""
        self._write(lambda state: working.revise(state, name, description=description))

    def releases(self) -> list[Release]:
        """In the order in which they were created or imported."""
        with self._read() as snapshot:
            return snapshot.releases()

    def create_release(self, name: str, note: str = "") -> Release:
        """Freeze the working state under a new name. No family is copied."""
        _check_name(name, "release")
        return self._write(lambda state: releasing.create(state, name, note))

    def diff(self, old: str | None, new: str | None = None) -> list[Change]:
        """The families that differ between two states, by name."""
        with self._read(lasting=True) as snapshot:
            return difference(snapshot, old, new)

    def verify(self, release: str | None = None) -> list[Damage]:
        """Recompute the hashes of one release, or by default of everything. Empty if all agree."""
        with self._read(lasting=True) as snapshot:
            return list(damage_in(snapshot, release))

    def restore(self, release: str) -> Release | None:
        """Make a release the working state.

        A working state that no release holds is first kept as a new release, which is returned.
        """
        return self._write(lambda state: releasing.restore(state, release))

    def export_release(self, name: str, path: str | os.PathLike[str]) -> Release:
        """Write a release to one checksummed file, which appears whole or not at all."""
        try:
            target = export_path(path)
        except OSError as error:
            raise _unwritable(path, error) from error
        with self._read(lasting=True) as snapshot:
            release, entries = snapshot.release(name), snapshot.sound_entries(name)
            try:
                write_release(target, release, entries, snapshot.sound_contents(entries))
            except OSError as error:
                raise _unwritable(path, error) from error
        return release

    def import_release(self, path: str | os.PathLike[str], name: str | None = None) -> Release:
        """Add an exported release, under its own name or another. Doing so again changes nothing.

        It also becomes the working state if that is empty.
        """
        with closing(release_file_at(path)) as file:
            (release,) = file.releases()
            if name is not None:
                release = release._replace(name=name)
            _check_name(release.name, "release")
            return self._write(
                lambda state: releasing.add(state, file, release), create=self._create
            )

    def _open_source(self) -> Backend | ReleaseFile:
        if self._source is None:
            raise DatabaseError(f"{self.location}: the database has been closed")
        return self._source

    @contextmanager
    def _read(self, *, lasting: bool = False) -> Iterator[Snapshot]:
        source = self._open_source()
        if isinstance(source, ReleaseFile):
            yield source
        elif self._create and not source.exists():
            yield EmptySnapshot(self.location, HEAD)
        else:
            with source.snapshot(lasting=lasting) as connection:
                snapshot = SqlSnapshot(connection, self.location)
                try:
                    yield snapshot
                except MALFORMED as error:
                    raise snapshot.damaged("a stored value") from error

    def _write(self, change: Callable[[SqlSnapshot], T], *, create: bool = False) -> T:
        source = self._open_source()
        if not self._writable or isinstance(source, ReleaseFile):
            raise DatabaseError(f"{self.location}: opened for reading only")
        return source.write(
            lambda connection: change(SqlSnapshot(connection, self.location)), create=create
        )


def _summaries(snapshot: Snapshot, release: str | None) -> list[FamilySummary]:
    motifs = snapshot.motif_versions()
    return [summary for summary in snapshot.summaries(release) if summary.version not in motifs]


def _stored(entry: Entry, family: Family) -> Stored:
    return Stored(family, json.loads(entry.build.settings), entry.recipe)


def _unwritable(path: str | os.PathLike[str], error: OSError) -> DatabaseError:
    return DatabaseError(f"{os.fspath(path)}: cannot be written: {error.strerror or error}")


def _check_name(name: str, kind: str) -> None:
    if not name:
        raise InputError(f"a {kind} needs a name")
    if len(utf8(escape(name))) > LONGEST_NAME:
        raise InputError(
            f"the {kind} name {name[:40]!r}... is over the limit of {LONGEST_NAME} bytes"
        )
