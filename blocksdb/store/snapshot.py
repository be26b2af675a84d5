"""This module defines what can be read from one consistent state of a database or release file.

`Repository` answers from a `Snapshot`, and so need not know where the families are kept.
`TableSnapshot` reads the tables, and `ReleaseFile` an exported release.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from blocksdb.core.family import Family
from blocksdb.core.packed_families import PackedFamilies

from .backends.backend import DataSource
from .content import FamilyContent, digest, from_json, utf8
from .fast_path import current_revision, state_hash
from .records import FamilySummary, Release


class Provenance(NamedTuple):
    """How a family was built or imported, which is a row of the table `builds`."""

    settings: str
    """The settings are a JSON object with sorted keys."""
    program_version: str

    @property
    def hash(self) -> str:
        """The hash under which the row is stored once."""
        return digest(map(utf8, self))

    @property
    def method(self) -> str:
        """The `method` setting, or an empty string if there is none."""
        return str(json.loads(self.settings).get("method", ""))


class FamilyEntry(NamedTuple):
    """A family's line in the list that makes up the working state or a release."""

    name: str
    version: str
    provenance: Provenance
    recipe: str | None


class Snapshot(DataSource, ABC):
    """One consistent view of all states. A `release` of None is the working state."""

    schema_version: str
    page_errors: tuple[type[Exception], ...] = ()
    """A damaged page raises one of these, if other pages can still be read afterwards."""

    @abstractmethod
    def releases(self) -> list[Release]:
        """List the releases, in the order in which they were created or imported."""

    @abstractmethod
    def entries(self, release: str | None) -> list[FamilyEntry]:
        """List the families and motifs of a state, sorted by name."""

    @abstractmethod
    def contents(self, entries: Sequence[FamilyEntry]) -> Iterator[FamilyContent]:
        """Yield each entry's content, without checking its hash."""

    @abstractmethod
    def summaries(self, release: str | None) -> list[FamilySummary]:
        """Summarise the families and motifs of a state, sorted by name."""

    @abstractmethod
    def motif_versions(self) -> set[str]:
        """Return the versions that are motifs, whichever state lists them."""

    def derived(self, entries: Sequence[FamilyEntry]) -> list[dict[str, Any]]:
        """Return the values of each entry's packed row that are stored apart from its content."""
        return [{} for _ in entries]

    def faults(self) -> list[str]:
        """List the damage that no family's hash would show."""
        return []

    def content_hash(self, release: str | None) -> str:
        """Compute the hash of a state from the versions that it lists."""
        return state_hash(entry.version for entry in self.entries(release))

    def accessions(self, release: str | None) -> dict[str, str | None]:
        """Return the accession of each family and motif of a state, by name."""
        return {one.family: one.accession for one in self.summaries(release)}

    def other_names(self) -> dict[str, str | None]:
        """Return the working family that each earlier name now means, or None if it was removed."""
        return {}

    def entry(self, name: str, release: str | None) -> FamilyEntry:
        """Find a family's entry, or raise a `DatabaseError` that suggests similar names."""
        entries = {entry.name: entry for entry in self.entries(release)}
        if name not in entries:
            raise self.no_family(name, release, entries)
        return entries[name]

    def release(self, name: str) -> Release:
        """Find a release, or raise a `DatabaseError` that suggests similar names."""
        releases = {release.name: release for release in self.releases()}
        if name not in releases:
            raise self.no_release(name, releases)
        return releases[name]

    def of_kind(self, entries: Iterable[FamilyEntry], *, motifs: bool) -> list[FamilyEntry]:
        """Keep either the entries that are motifs, or those that are not."""
        versions = self.motif_versions()
        return [entry for entry in entries if (entry.version in versions) == motifs]

    def verified_entries(self, release: str | None) -> list[FamilyEntry]:
        """List a state's entries, after checking those of a release against its hash."""
        entries = self.entries(release)
        versions = (entry.version for entry in entries)
        if release is not None and self.release(release).content_hash != state_hash(versions):
            raise self.damaged(f"release {release!r}")
        return entries

    def verified_contents(self, entries: Sequence[FamilyEntry]) -> Iterator[FamilyContent]:
        """Yield contents checked against their hashes, so that no damage is used or passed on."""
        for entry, content in zip(entries, self.contents(entries), strict=True):
            if content.version != entry.version or from_json(content.labels)[0] != entry.name:
                raise self.damaged(f"family {entry.name!r}")
            yield content

    def family(self, entry: FamilyEntry) -> Family:
        """Read one family, and check it against its hash."""
        (content,) = self.verified_contents([entry])
        return content.family()


class EmptySnapshot(Snapshot):
    """A database that its first save has yet to make."""

    def __init__(self, location: str) -> None:
        self.location, self.schema_version = location, current_revision()

    def releases(self) -> list[Release]:
        """Return no releases."""
        return []

    def entries(self, release: str | None) -> list[FamilyEntry]:
        """Return no entries for the working state, and refuse any release."""
        if release is not None:
            raise self.no_release(release, ())
        return []

    def contents(self, entries: Sequence[FamilyEntry]) -> Iterator[FamilyContent]:
        """Yield nothing."""
        return iter(())

    def summaries(self, release: str | None) -> list[FamilySummary]:
        """Return no summaries for the working state, and refuse any release."""
        self.entries(release)
        return []

    def motif_versions(self) -> set[str]:
        """Return no versions."""
        return set()

    def models(self, release: str | None, *, members: bool, chances: bool) -> PackedFamilies:
        """Refuse a search, since there is nothing to search."""
        raise self.no_proteins()
