"""This module recomputes hashes to name what is damaged, for `Repository.verify`.

Other reads stop at the first damage that they meet, whereas this goes on and lists all of it.
"""

from collections.abc import Iterator
from contextlib import suppress

from blocksdb.core.errors import DatabaseError

from .backends.backend import MALFORMED
from .fast_path import FAMILIES_AT_ONCE, chunks, state_hash
from .packed_rows import agrees
from .records import Damage
from .snapshot import FamilyEntry, Snapshot


def damage_in(snapshot: Snapshot, release: str | None) -> Iterator[Damage]:
    """Yield the damage in one release, or else in the database and all of its states."""
    states: dict[str | None, str | None] = {}
    if release is None:
        yield from (Damage(None, None, fault) for fault in snapshot.faults())
        states[None] = None
    for known in snapshot.releases() if release is None else [snapshot.release(release)]:
        states[known.name] = known.content_hash
    unreadable = MALFORMED + snapshot.page_errors
    # States share most of their versions, and each is checked once.
    faults: dict[tuple[str, str], str | None] = {}
    for state, expected in states.items():
        try:
            entries = snapshot.entries(state)
            content_hash = state_hash(entry.version for entry in entries)
        except unreadable:
            yield Damage(state, None, "its list of families cannot be read")
            continue
        if expected not in (None, content_hash):
            yield Damage(state, None, "its list of families does not match its hash")
        unchecked = (entry for entry in entries if (entry.name, entry.version) not in faults)
        for chunk in chunks(unchecked, FAMILIES_AT_ONCE):
            any_fault = _fault_in(snapshot, chunk)
            for entry in chunk:
                faults[entry.name, entry.version] = any_fault and _fault_in(snapshot, [entry])
        for entry in entries:
            if fault := faults[entry.name, entry.version]:
                yield Damage(state, entry.name, fault)


def _fault_in(snapshot: Snapshot, entries: list[FamilyEntry]) -> str | None:
    """Say what is wrong with any of these families, or return None if all are intact."""
    failures: tuple[type[Exception], ...] = (DatabaseError, *MALFORMED, *snapshot.page_errors)
    try:
        contents = list(snapshot.verified_contents(entries))
    except failures:
        return "its content does not match its hash"
    with suppress(*failures):
        pairs = zip(snapshot.derived(entries), contents, strict=True)
        if all(not own or agrees(own, content.packed_row() or {}) for own, content in pairs):
            return None
    return "the copy that a search reads does not match its content"
