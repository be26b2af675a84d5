"""What can be read from one consistent state of a database or release file."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import Family
from blocksdb.core.packed_families import PackedFamilies, PackedMembers

from .content import Content, from_json, state_hash
from .records import Entry, FamilySummary, Release

MALFORMED = (ValueError, TypeError, LookupError, OverflowError, struct.error)
"""What decoding raises when stored values do not fit together."""


class Snapshot(ABC):
    """A `release` of None is the working state. Lists of families are sorted by name."""

    location: str
    schema_version: str
    unreadable: tuple[type[Exception], ...] = ()
    """What the driver raises at a damaged page, if other pages can still be read after that."""

    @abstractmethod
    def releases(self) -> list[Release]:
        """In the order of their arrival."""

    @abstractmethod
    def entries(self, release: str | None) -> list[Entry]: ...

    @abstractmethod
    def contents(self, entries: Sequence[Entry]) -> Iterator[Content]: ...

    @abstractmethod
    def summaries(self, release: str | None) -> list[FamilySummary]: ...

    @abstractmethod
    def models(self, release: str | None) -> PackedFamilies: ...

    @abstractmethod
    def motif_versions(self) -> set[str]:
        """Of all versions here, in whatever state, those that are motifs."""

    @abstractmethod
    def faults(self) -> list[str]:
        """Damage that no family's hash would show."""

    def entry(self, name: str, release: str | None) -> Entry:
        entries = {entry.name: entry for entry in self.entries(release)}
        if name not in entries:
            where = "" if release is None else f" in release {release!r}"
            raise DatabaseError(
                f"{self.location}: no family {name!r}{where}; "
                f"{_suggest(name, entries) or '`blocksdb families` lists them'}"
            )
        return entries[name]

    def release(self, name: str) -> Release:
        releases = {release.name: release for release in self.releases()}
        if name not in releases:
            raise DatabaseError(
                f"{self.location}: no release {name!r}; "
                f"{_suggest(name, releases) or '`blocksdb release list` lists them'}"
            )
        return releases[name]

    def check_release(self, name: str, content_hash: str) -> None:
        if self.release(name).content_hash != content_hash:
            raise self.damaged(f"release {name!r}")

    def sound_entries(self, release: str | None) -> list[Entry]:
        """Entries, checked against the hash of their release."""
        entries = self.entries(release)
        if release is not None:
            self.check_release(release, state_hash(entry.version for entry in entries))
        return entries

    def of_kind(self, entries: Iterable[Entry], *, motifs: bool) -> list[Entry]:
        versions = self.motif_versions()
        return [entry for entry in entries if (entry.version in versions) == motifs]

    def sound_contents(self, entries: Sequence[Entry]) -> Iterator[Content]:
        """Contents checked against their hashes, so that damage is never used or passed on."""
        for entry, content in zip(entries, self.contents(entries), strict=True):
            if content.version != entry.version or from_json(content.labels)[0] != entry.name:
                raise self.damaged(f"family {entry.name!r}")
            yield content

    def family(self, entry: Entry) -> Family:
        (content,) = self.sound_contents([entry])
        return content.family()

    def members(self, release: str | None, families: Sequence[str]) -> PackedMembers:
        entries = {entry.name: entry for entry in self.entries(release)}
        listed = (
            (name, residues, index)
            for index, content in enumerate(self.contents([entries[name] for name in families]))
            for name, residues, *_ in from_json(content.records)[0]
        )
        return PackedMembers(*zip(*listed, strict=True))

    def damaged(self, what: str) -> DatabaseError:
        return DatabaseError(
            f"{self.location}: {what} is damaged; `blocksdb release verify` names all damage"
        )

    def no_proteins(self) -> DatabaseError:
        return DatabaseError(
            f"{self.location}: no protein families to search; `blocksdb build` adds some"
        )


class EmptySnapshot(Snapshot):
    """A database that its first save has yet to make."""

    def __init__(self, location: str, schema_version: str) -> None:
        self.location = location
        self.schema_version = schema_version

    def releases(self) -> list[Release]:
        return []

    def entries(self, release: str | None) -> list[Entry]:
        if release is not None:
            self.release(release)
        return []

    def contents(self, entries: Sequence[Entry]) -> Iterator[Content]:
        return iter(())

    def summaries(self, release: str | None) -> list[FamilySummary]:
        self.entries(release)
        return []

    def models(self, release: str | None) -> PackedFamilies:
        raise self.no_proteins()

    def motif_versions(self) -> set[str]:
        return set()

    def faults(self) -> list[str]:
        return []


def _suggest(name: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    wanted = name.casefold()
    folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(wanted, folded) or [key for key in folded if wanted in key][:3]
    return f"did you mean {' or '.join(repr(folded[key]) for key in near)}?" if near else ""
