"""This module holds the rules for changing the working state and for making releases.

`Repository` calls one method of an `Editor` in each writing transaction. The editor reads what is
there, refuses what would lose work, and leaves the rows to `table_writes`.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import count
from typing import Any

from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import Family
from blocksdb.core.version import VERSION

from .content import FamilyContent
from .fast_path import FAMILIES_AT_ONCE, chunks, state_hash
from .inheritance import Inherit, inheriting, revised
from .motif_family import MotifFamily
from .records import Curation, Release, Stored
from .snapshot import FamilyEntry, Provenance, Snapshot
from .table_reads import TableSnapshot
from .table_writes import add_release, add_versions, change_working, note_removed

_SAVED_AT_ONCE = 256
"""The rows of so many families are made at a time, which bounds the memory."""


class Editor(TableSnapshot):
    """The tables as their only writer sees them, with the changes that it can make."""

    def put(self, stored: Sequence[Stored], inherit: Inherit = inheriting) -> list[Family]:
        """Add or replace working families, as `Repository.put` describes."""
        families = [one.family for one in stored]
        motifs = self.motif_versions()
        was_motif = {
            old.name: old.version in motifs
            for old in self.entries(None, (family.name for family in families))
        }
        curation = self.curation(family.name for family in families)
        entries, versions = [], {}
        for family, settings, recipe in stored:
            is_motif = isinstance(family, MotifFamily)
            if was_motif.get(family.name, is_motif) != is_motif:
                raise DatabaseError(
                    f"{self.location}: {family.name!r} is the name of a "
                    f"{'family' if is_motif else 'motif'} there; rename or remove that"
                )
            family = inherit(family, curation.get(family.name))
            version = FamilyContent.of(family).version
            provenance = Provenance(json.dumps(dict(settings), sort_keys=True), VERSION)
            entries.append(FamilyEntry(family.name, version, provenance, recipe))
            versions[version] = family
        for some in chunks(versions.items(), _SAVED_AT_ONCE):
            add_versions(self._connection, dict(some))
        change_working(self._connection, entries)
        note_removed(self._connection, (), back=(entry.name for entry in entries))
        return list(versions.values())

    def put_remade(
        self, stored: Sequence[Stored], origins: Mapping[str, Mapping[str, str]]
    ) -> list[Family]:
        """Save the families whose origins are unchanged, as `Repository.put_remade` describes."""
        names = (name for one in stored for name in origins[one.family.name])
        current = {entry.name: entry.version for entry in self.entries(None, names)}.items()
        due = [one for one in stored if origins[one.family.name].items() <= current]
        gone = (name for one in due for name in origins[one.family.name] if name != one.family.name)
        change_working(self._connection, [], remove=gone)
        return self.put(due) if due else []

    def put_all(
        self, stored: Iterable[Stored], inherit: Inherit, outdated: Mapping[str, str]
    ) -> None:
        """Add or replace any number of working families, as `Repository.put_all` describes."""
        old = self.curation(outdated.values())

        def inherit_renamed(family: Family, own: Curation | None) -> Family:
            family = inherit(family, own)
            renamed = old.get(outdated.get(family.name, ""))
            return inherit(family, renamed) if renamed else family

        change_working(self._connection, [], remove=old)
        for some in chunks(stored, FAMILIES_AT_ONCE):
            self.put(some, inherit_renamed)

    def update(
        self, changes: Sequence[tuple[str, str, Family]], recipes: Mapping[str, str]
    ) -> list[str]:
        """Replace families that are still at their old version, and name those that are not.

        Args:
            changes: For each family, the version it was made from, its own version, and itself.
            recipes: New recipes by family name. Any other family keeps the one that it has.
        """
        names = (family.name for *_, family in changes)
        current = {entry.name: entry for entry in self.entries(None, names)}
        entries, versions, overtaken = [], {}, []
        for old, new, family in changes:
            entry = current.get(family.name)
            if entry and entry.version == old:
                recipe = recipes.get(family.name, entry.recipe)
                entries.append(entry._replace(version=new, recipe=recipe))
                versions[new] = family
            else:
                overtaken.append(family.name)
        add_versions(self._connection, versions)
        change_working(self._connection, entries)
        return overtaken

    def remove(self, names: Sequence[str]) -> None:
        """Remove working families, unless any of the names is unknown."""
        known = {entry.name for entry in self.entries(None, names)}
        for name in names:
            if name not in known:
                raise self.no_family(name, None, [entry.name for entry in self.entries(None)])
        others = (
            name for one in self.curation(names).values() for name in one.decisions.other_names
        )
        note_removed(self._connection, [*names, *others])
        change_working(self._connection, [], remove=names)

    def revise(self, changes: Mapping[str, Mapping[str, Any]]) -> None:
        """Give working families new values for some fields, which are listed under each name.

        Their recipes stay, so that building the same input again does not undo the revision.
        """
        for name, fields in changes.items():
            entry = self.entry(name, None)
            family = self.family(entry)
            if isinstance(family, MotifFamily) and "cutoff" in fields:
                raise DatabaseError(f"{self.location}: {name!r} is a motif, which has no cutoff")
            family = revised(family, fields)
            if family.name != name and self.entries(None, [family.name]):
                raise DatabaseError(f"{self.location}: there already is a family {family.name!r}")
            entry = entry._replace(name=family.name, version=FamilyContent.of(family).version)
            add_versions(self._connection, {entry.version: family})
            change_working(self._connection, [entry], remove=[name])

    def create_release(self, name: str, note: str) -> Release:
        """Freeze the working state under a name that no release has."""
        if any(release.name == name for release in self.releases()):
            raise DatabaseError(
                f"{self.location}: there already is a release {name!r}, and a release "
                "never changes; choose another name"
            )
        entries = self.entries(None)
        if not entries:
            raise DatabaseError(f"{self.location}: no families to release")
        release = Release(
            name=name,
            content_hash=state_hash(entry.version for entry in entries),
            created=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            families=len(entries),
            note=note,
            program_version=VERSION,
        )
        add_release(self._connection, release, entries)
        return release

    def restore(self, release: str) -> Release | None:
        """Make a release the working state, and return any release made to keep the old one."""
        wanted, working = self.verified_entries(release), self.entries(None)
        hashes = {known.name: known.content_hash for known in self.releases()}
        kept = None
        if working and state_hash(entry.version for entry in working) not in hashes.values():
            names = (f"before-restore-{number}" for number in count(1))
            name = next(name for name in names if name not in hashes)
            kept = self.create_release(name, f"Kept when {release} was restored")
        same = set(working).intersection(wanted)
        change_working(
            self._connection,
            [entry for entry in wanted if entry not in same],
            remove=[entry.name for entry in working if entry not in same],
        )
        return kept

    def import_release(self, file: Snapshot, release: Release) -> Release:
        """Add a release file's families as `release`, and as the working state if that is empty."""
        for known in self.releases():
            if known.name == release.name:
                if known.content_hash == release.content_hash:
                    return known
                raise DatabaseError(
                    f"{self.location}: its release {release.name!r} is not the one in "
                    f"{file.location}; import that under another name"
                )
        entries = file.entries(None)
        for chunk in chunks(entries, FAMILIES_AT_ONCE):
            add_versions(self._connection, {entry.version: file.family(entry) for entry in chunk})
        add_release(self._connection, release, entries)
        if not self.entries(None):
            change_working(self._connection, entries)
        return release
