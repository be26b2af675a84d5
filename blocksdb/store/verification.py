"""Recomputing hashes, to name what is damaged."""

from collections.abc import Iterator
from typing import NamedTuple

from blocksdb.core.errors import DatabaseError

from .connection import batches
from .content import state_hash
from .reading import FAMILIES_AT_ONCE
from .records import Entry
from .snapshot import MALFORMED, Snapshot


class Damage(NamedTuple):
    release: str | None
    """None for the working state, and for the database as a whole."""
    family: str | None
    problem: str


def damage_in(snapshot: Snapshot, release: str | None) -> Iterator[Damage]:
    """Of one release, or else of the database, its working state and all its releases."""
    states: dict[str | None, str | None] = {}
    if release is None:
        yield from (Damage(None, None, fault) for fault in snapshot.faults())
        states[None] = None
    for known in snapshot.releases() if release is None else [snapshot.release(release)]:
        states[known.name] = known.content_hash
    unreadable = MALFORMED + snapshot.unreadable
    # States share most of their versions, and each is checked once.
    sound: dict[tuple[str, str], bool] = {}
    for state, expected in states.items():
        try:
            entries = snapshot.entries(state)
            content_hash = state_hash(entry.version for entry in entries)
        except unreadable:
            yield Damage(state, None, "its list of families cannot be read")
            continue
        if expected not in (None, content_hash):
            yield Damage(state, None, "its list of families does not match its hash")
        for batch in batches((e for e in entries if e[:2] not in sound), FAMILIES_AT_ONCE):
            all_sound = _are_sound(snapshot, batch)
            sound.update((e[:2], all_sound or _are_sound(snapshot, [e])) for e in batch)
        for entry in entries:
            if not sound[entry[:2]]:
                yield Damage(state, entry.name, "its content does not match its hash")


def _are_sound(snapshot: Snapshot, entries: list[Entry]) -> bool:
    try:
        list(snapshot.sound_contents(entries))
    except DatabaseError:
        return False
    except snapshot.unreadable:
        return False
    return True
