"""This module is the store's front: `Repository` reads and changes families and releases.

It checks its arguments and hands each operation to `fast_path`, a `Snapshot` or an `Editor`. Every
module that a search does not need is imported by the method that does, to keep start-up short.
"""

import json
import os
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.core.family import Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.files.names import examples

from . import fast_path
from .backends.backend import Backend
from .location import export_path, release_file_at, source_at
from .records import Change, Damage, FamilySummary, Info, Release, Stored, Upgrade

if TYPE_CHECKING:
    from blocksdb.core.motif import Motif

    from .backends.release_file import ReleaseFile
    from .editor import Editor
    from .inheritance import Inherit
    from .snapshot import EmptySnapshot, FamilyEntry, Snapshot

WAIT = 60.0
"""An operation waits this many seconds for its turn before it gives up."""

LONGEST_NAME = 2000
"""A family's or release's name may have this many bytes. PostgreSQL cannot index much more."""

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
    if not isinstance(source, Backend):
        if write:
            source.close()
            raise DatabaseError(
                f"{source.location}: an exported release cannot be changed; "
                "`blocksdb release import` copies it into a database"
            )
    elif not fast_path.exists(source) and not create:
        raise source.missing()
    elif write:
        source.check_writable()
    return Repository(source, write=write, create=create)


def upgrade_database(location: str | os.PathLike[str], *, wait: float = WAIT) -> Upgrade:
    """Bring a database to this program's schema, after backing up a SQLite file."""
    source = source_at(location, wait)
    if not isinstance(source, Backend):
        source.close()
        return Upgrade(source.schema_version, source.schema_version, None)
    from . import transactions

    return transactions.upgrade(source)


class Repository:
    """An open database or release file.

    Each method sees one consistent state, and changes all that it should or nothing. No lock is
    held between calls, and threads may share a repository. Wherever `release` is None, the working
    state is meant. A motif is saved, renamed and released as a `MotifFamily`, but the methods that
    list families leave it out.
    """

    def __init__(self, source: "Backend | ReleaseFile", *, write: bool, create: bool) -> None:
        self._source: Backend | ReleaseFile | None = source
        self._writable = write
        self._create = create
        self.location = source.location
        """This is the path or URL, without any password."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the repository, after which its methods raise `DatabaseError`."""
        if self._source is not None and not isinstance(self._source, Backend):
            self._source.close()
        self._source = None

    def models(
        self, release: str | None = None, *, members: bool = False, chances: bool = True
    ) -> PackedFamilies:
        """Load what a search needs of the protein families.

        Only a sensitive search needs `members`, and only the hypergeometric ranking needs the
        `chances` of each block.
        """
        with self._read_with(fast_path.read) as reader:
            return reader.models(release, members=members, chances=chances)

    def content_hash(self, release: str | None = None) -> str:
        """Compute the hash of a state, which covers its families and motifs."""
        with self._read_with(fast_path.read) as reader:
            return reader.content_hash(release)

    def summaries(self, release: str | None = None) -> list[FamilySummary]:
        """Summarise the families, sorted by name."""
        with self._read() as snapshot:
            return _summaries(snapshot, release)

    def family(self, name: str, release: str | None = None) -> Family:
        """Read one family."""
        return self.stored(name, release).family

    def families(
        self, release: str | None = None, among: Container[str] | None = None
    ) -> Iterator[Family]:
        """Yield the families as `all_stored` does, without their settings and recipes."""
        return (stored.family for stored in self.all_stored(release, among))

    def searched_families(self, names: Iterable[str], release: str | None) -> Iterator[Family]:
        """Yield protein families in any order, and quickly, for a search that has called them.

        Unlike `families`, it may see several states, and it refuses a name that is not there.
        """
        unread, source = set(names), self._open_source()
        if unread and isinstance(source, Backend):
            from .bare_families import read_families

            with fast_path.read(source) as reader:
                versions = reader.protein_versions(release)
            wanted = [versions[name] for name in sorted(unread & versions.keys())]
            found = read_families(source, wanted)
        else:
            found = self.families(release, set(unread)) if unread else iter(())
        for family in found:
            unread.discard(family.name)
            yield family
        yield from (self.family(name, release) for name in sorted(unread))

    def motifs(self, release: str | None = None) -> list["Motif"]:
        """Read the motifs, sorted by name."""
        from .motif_family import MotifFamily

        with self._read() as snapshot:
            entries = snapshot.of_kind(snapshot.verified_entries(release), motifs=True)
            families = (content.family() for content in snapshot.verified_contents(entries))
            return [family.motif for family in families if isinstance(family, MotifFamily)]

    def motif_names(self) -> set[str]:
        """Return the names of the motifs in the working state."""
        with self._read() as snapshot:
            return {entry.name for entry in snapshot.of_kind(snapshot.entries(None), motifs=True)}

    def accessions(self, release: str | None = None) -> dict[str, str | None]:
        """Return the accession of each family and motif, by name."""
        with self._read() as snapshot:
            return snapshot.accessions(release)

    def other_names(self) -> dict[str, str | None]:
        """Return the working family that each earlier name now means, or None if it was removed."""
        with self._read() as snapshot:
            return snapshot.other_names()

    def names_of(self, *keys: str, release: str | None = None) -> list[str]:
        """Replace each accession by its family's name. A name or an unknown key stays as it is."""
        from blocksdb.formats.families.family_names import FamilyNames

        known, names = FamilyNames(self.accessions(release) if keys else {}), []
        for key in keys:
            name, *others = known.meant_by(key) or [key]
            if others:
                raise DatabaseError(
                    f"{self.location}: {key!r} is the accession of several families, so name one "
                    f"of them: {examples([name, *others])}"
                )
            names.append(name)
        return names

    def stored(self, name: str, release: str | None = None) -> Stored:
        """Read one family with its settings and recipe. A motif is refused."""
        from .motif_family import MotifFamily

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
        """Yield the families, or those named in `among`, with their settings and recipes.

        They come in order of name, as they were when the first was asked for. Saving meanwhile
        is safe.
        """
        with self._read(long=True) as snapshot:
            entries = snapshot.of_kind(snapshot.verified_entries(release), motifs=False)
            entries = [entry for entry in entries if among is None or entry.name in among]
            for entry, content in zip(entries, snapshot.verified_contents(entries), strict=True):
                yield _stored(entry, content.family())

    def recipes(self) -> dict[str, str]:
        """Return the recipe of each working family that was saved with one, by name."""
        with self._read() as snapshot:
            entries = snapshot.entries(None)
        return {entry.name: entry.recipe for entry in entries if entry.recipe is not None}

    def settings(self, release: str | None = None) -> dict[str, Mapping[str, Any]]:
        """Return the settings that built or imported each family, by name."""
        with self._read() as snapshot:
            entries = snapshot.of_kind(snapshot.entries(release), motifs=False)
            distinct = {entry.provenance for entry in entries}
            parsed = {provenance: json.loads(provenance.settings) for provenance in distinct}
        return {entry.name: parsed[entry.provenance] for entry in entries}

    def info(self) -> Info:
        """Count what the working state holds, and compute its hashes."""
        with self._read() as snapshot:
            summaries, entries = _summaries(snapshot, None), snapshot.entries(None)
            return Info(
                location=self.location,
                schema_version=snapshot.schema_version,
                families=len(summaries),
                blocks=sum(summary.blocks for summary in summaries),
                columns=sum(summary.columns for summary in summaries),
                members=sum(summary.members for summary in summaries),
                motifs=len(entries) - len(summaries),
                releases=len(snapshot.releases()),
                content_hash=fast_path.state_hash(entry.version for entry in entries),
                families_hash=fast_path.state_hash(summary.version for summary in summaries),
            )

    def save(
        self,
        families: Sequence[Family],
        settings: Mapping[str, object],
        recipes: Mapping[str, str] | None = None,
    ) -> list[Family]:
        """Add or replace families that share their settings, as `put` does."""
        return self.put([Stored(one, settings, (recipes or {}).get(one.name)) for one in families])

    def put(self, stored: Sequence[Stored]) -> list[Family]:
        """Add families, or replace those of the same names along with their settings and recipes.

        Each takes over what a curator gave the family that it replaces. A motif never
        replaces a family, nor a family a motif. Returns the families as they were saved.
        """
        for name, times in Counter(one.family.name for one in stored).items():
            check_name(name, "family")
            if times > 1:
                raise InputError(
                    f"{times} families or motifs are named {name!r}; give each its own name"
                )

        return self._write(lambda editor: editor.put(stored), create=self._create) if stored else []

    def put_remade(
        self, stored: Sequence[Stored], origins: Mapping[str, Mapping[str, str]]
    ) -> list[Family]:
        """Save families as `put` does, each in place of the families that it was made from.

        `origins` has the names and versions of those, under each one's name. If another writer has
        changed one of them since, that work stays. Returns the families that were saved.
        """
        for one in stored:
            check_name(one.family.name, "family")
        if not stored:
            return []
        return self._write(lambda editor: editor.put_remade(stored, origins), create=self._create)

    def put_all(
        self, stored: Iterable[Stored], inherit: "Inherit", outdated: Mapping[str, str]
    ) -> None:
        """Save any number of families in one transaction, with few of them in memory at a time.

        Args:
            stored: The families, which may be read more than once. Their names must be checked.
            inherit: This gives each what it takes over from the family that it replaces.
            outdated: The families of these names replace those of the others.
        """
        self._write(lambda editor: editor.put_all(stored, inherit, outdated), create=self._create)

    def update(
        self, changes: Iterable[tuple[Family, Family]], recipes: Mapping[str, str] | None = None
    ) -> list[str]:
        """Replace each old family by the new one that was made from it, keeping its settings.

        Where another writer has changed the old one since it was read, that work stays. Returns
        the names of those families.
        """
        from .content import FamilyContent

        versions = [
            (FamilyContent.of(old).version, FamilyContent.of(new).version, new)
            for old, new in changes
        ]
        return self._write(lambda editor: editor.update(versions, recipes or {}))

    def remove(self, names: Iterable[str]) -> None:
        """Remove families from the working state. If any is unknown, none is removed."""
        unwanted = [names] if isinstance(names, str) else list(names)
        self._write(lambda editor: editor.remove(unwanted))

    def rename(self, name: str, new_name: str) -> None:
        """Give a working family another name. Releases keep the old one."""
        check_name(new_name, "family")
        self._write(lambda editor: editor.revise({name: {"name": new_name}}))

    def describe(self, name: str, description: str) -> None:
        """Give a working family another description."""
        self._write(lambda editor: editor.revise({name: {"description": description}}))

    def revise(self, changes: Mapping[str, Mapping[str, Any]]) -> None:
        """Give working families new values for some fields. If any name is unknown, none is set."""
        self._write(lambda editor: editor.revise(changes))

    def releases(self) -> list[Release]:
        """List the releases, in the order in which they were created or imported."""
        with self._read() as snapshot:
            return snapshot.releases()

    def create_release(self, name: str, note: str = "") -> Release:
        """Freeze the working state under a new name. No family is copied."""
        check_name(name, "release")
        return self._write(lambda editor: editor.create_release(name, note))

    def diff(self, old: str | None, new: str | None = None) -> list[Change]:
        """List the families that differ between two states, sorted by name."""
        from .difference import difference

        with self._read(long=True) as snapshot:
            return difference(snapshot, old, new)

    def verify(self, release: str | None = None) -> list[Damage]:
        """Recompute the hashes of one release, or of everything, and list the damage found."""
        from .verification import damage_in

        with self._read(long=True) as snapshot:
            return list(damage_in(snapshot, release))

    def restore(self, release: str) -> Release | None:
        """Make a release the working state.

        A working state that no release holds is first kept as a new release, which is returned.
        """
        return self._write(lambda editor: editor.restore(release))

    def export_release(self, name: str, path: str | os.PathLike[str]) -> Release:
        """Write a release to one checksummed file, which appears whole or not at all."""
        from .backends.release_file import write_release

        try:
            target = export_path(path)
        except OSError as error:
            raise _unwritable(path, error) from error
        with self._read(long=True) as snapshot:
            release, entries = snapshot.release(name), snapshot.verified_entries(name)
            try:
                write_release(target, release, entries, snapshot.verified_contents(entries))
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
            check_name(release.name, "release")
            return self._write(
                lambda editor: editor.import_release(file, release), create=self._create
            )

    def _open_source(self) -> "Backend | ReleaseFile":
        if self._source is None:
            raise DatabaseError(f"{self.location}: the database has been closed")
        return self._source

    @contextmanager
    def _read_with(
        self, read_database: Callable[[Backend], AbstractContextManager[T]]
    ) -> Iterator["T | ReleaseFile | EmptySnapshot"]:
        """Yield a reader of the database, or the release file or empty state in its place."""
        source = self._open_source()
        if not isinstance(source, Backend):
            yield source
        elif self._create and not fast_path.exists(source):
            from .snapshot import EmptySnapshot

            yield EmptySnapshot(self.location)
        else:
            with read_database(source) as reader:
                yield reader

    def _read(self, *, long: bool = False) -> AbstractContextManager["Snapshot"]:
        """Open one consistent state. A `long` read may be kept open without delaying writers."""
        return self._read_with(partial(_read_tables, long=long))

    def _write(self, change: Callable[["Editor"], T], *, create: bool = False) -> T:
        source = self._open_source()
        if not self._writable or not isinstance(source, Backend):
            raise DatabaseError(f"{self.location}: opened for reading only")
        from . import transactions

        return transactions.write(source, change, create=create)


def _read_tables(backend: Backend, *, long: bool) -> AbstractContextManager["Snapshot"]:
    from . import transactions

    return transactions.read(backend, long=long)


def _summaries(snapshot: "Snapshot", release: str | None) -> list[FamilySummary]:
    motifs = snapshot.motif_versions()
    return [summary for summary in snapshot.summaries(release) if summary.version not in motifs]


def _stored(entry: "FamilyEntry", family: Family) -> Stored:
    return Stored(family, json.loads(entry.provenance.settings), entry.recipe)


def _unwritable(path: str | os.PathLike[str], error: OSError) -> DatabaseError:
    return DatabaseError(f"{os.fspath(path)}: cannot be written: {error.strerror or error}")


def check_name(name: str, kind: str) -> None:
    """Raise `InputError` unless a family or a release can have this name."""
    if not name:
        raise InputError(f"a {kind} needs a name")
    if len(fast_path.escape(name).encode()) > LONGEST_NAME:
        raise InputError(
            f"the {kind} name {name[:40]!r}... is over the limit of {LONGEST_NAME} bytes"
        )
