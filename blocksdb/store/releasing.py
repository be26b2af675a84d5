"""Making, restoring and adding releases, each within a transaction that `Repository` has begun."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count

from blocksdb.core.errors import DatabaseError
from blocksdb.core.version import VERSION

from . import writing
from .backends.release_file import ReleaseFile
from .connection import batches
from .content import state_hash
from .reading import FAMILIES_AT_ONCE, SqlSnapshot
from .records import Entry, Release


def create(state: SqlSnapshot, name: str, note: str) -> Release:
    if any(release.name == name for release in state.releases()):
        raise DatabaseError(
            f"{state.location}: there already is a release {name!r}, and a release "
            "never changes; choose another name"
        )
    entries = state.entries(None)
    if not entries:
        raise DatabaseError(f"{state.location}: no families to release")
    return _freeze(state, entries, name, note)


def restore(state: SqlSnapshot, release: str) -> Release | None:
    wanted, working = state.sound_entries(release), state.entries(None)
    hashes = {known.name: known.content_hash for known in state.releases()}
    kept = None
    if working and state_hash(entry.version for entry in working) not in hashes.values():
        names = (f"before-restore-{number}" for number in count(1))
        name = next(name for name in names if name not in hashes)
        kept = _freeze(state, working, name, f"Kept when {release} was restored")
    same = set(working).intersection(wanted)
    writing.change_working(
        state.connection,
        [entry for entry in wanted if entry not in same],
        remove=[entry.name for entry in working if entry not in same],
    )
    return kept


def add(state: SqlSnapshot, file: ReleaseFile, release: Release) -> Release:
    for known in state.releases():
        if known.name == release.name:
            if known.content_hash == release.content_hash:
                return known
            raise DatabaseError(
                f"{state.location}: its release {release.name!r} is not the one in "
                f"{file.location}; import that under another name"
            )
    entries = file.entries(None)
    for batch in batches(entries, FAMILIES_AT_ONCE):
        writing.add_versions(state.connection, {e.version: file.family(e) for e in batch})
    writing.add_release(state.connection, release, entries)
    if not state.entries(None):
        writing.change_working(state.connection, entries)
    return release


def _freeze(state: SqlSnapshot, entries: Sequence[Entry], name: str, note: str) -> Release:
    content_hash = state_hash(entry.version for entry in entries)
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    release = Release(name, content_hash, created, len(entries), note, VERSION)
    writing.add_release(state.connection, release, entries)
    return release
