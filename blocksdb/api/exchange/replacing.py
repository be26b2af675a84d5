"""What an import does to the families that the database has already, and what it says of that."""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from blocksdb.builder import imported
from blocksdb.builder.profiles.profile_blocks import METHOD
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.family import Family
from blocksdb.formats.families.family_names import without_version
from blocksdb.formats.files.names import counted, examples
from blocksdb.store import Repository
from blocksdb.store.inheritance import inheriting
from blocksdb.store.records import Curation

from .import_options import ImportOptions
from .profile_names import ProfileHeader

_log = logging.getLogger(__name__)


class Replacements:
    """Checks an import's names against the database's, and carries the curation over."""

    def __init__(self, repository: Repository, options: ImportOptions) -> None:
        self._options, self._location = options, repository.location
        settings = repository.settings()
        self._methods = {name: own.get("method") for name, own in settings.items()}
        self._prefixes = {name: own.get("prefix", "") for name, own in settings.items()}
        self._stems = {
            name: without_version(accession or "")
            for name, accession in repository.accessions().items()
            if self._methods.get(name) == METHOD
        }
        self._overruled: dict[str, None] = {}
        self.meant = repository.other_names()
        """Each earlier name now means this family, or None if that was removed."""

    def under_present_names(
        self, profiles: Mapping[str, ProfileHeader]
    ) -> dict[str, ProfileHeader]:
        """Give profiles the names that a curator has given their earlier versions."""
        renamed = {}
        for name, header in profiles.items():
            present = self.meant.get(name) or name
            is_same = self._stems.get(present) == without_version(header.accession or "")
            renamed[
                present if is_same and not (present in renamed or present in profiles) else name
            ] = header
        return renamed

    def outdated(self, profiles: Mapping[str, ProfileHeader]) -> dict[str, str]:
        """Find the old name of each profile that the database has under another.

        Libraries borrow each other's accessions, so only the user can say that these are to go.
        """
        old, new = defaultdict(list), defaultdict(list)
        for name, stem in self._stems.items():
            if self._prefixes[name] == self._options.prefix and not self._is_newer(name, profiles):
                old[stem].append(name)
        for name, header in profiles.items():
            new[without_version(header.accession or "")].append(name)
        return {
            names[0]: old[stem][0]
            for stem, names in new.items()
            if stem and len(names) == len(old[stem]) == 1
        }

    def refuse_clashes(
        self, profiles: Mapping[str, ProfileHeader], outdated: Mapping[str, str]
    ) -> None:
        """Refuse profiles that would replace other things than their own earlier versions."""
        moved = set(outdated.values())
        built = [name for name in profiles if name in self._methods and name not in self._stems]
        foreign = [
            name
            for name, header in profiles.items()
            if header.accession and self._stems.get(name) and name not in moved
            if self._stems[name] != without_version(header.accession)
        ]
        for names, what in ((built, "families with members"), (foreign, "other accessions")):
            if names and not self._options.replace:
                raise InputError(
                    f"{self._location}: it has {what} under {counted(len(names), 'name')} of these "
                    f"profiles: {examples(names)}; {option('prefix', 'TEXT')} keeps both, and "
                    f"{option('replace')} replaces them"
                )

    def inheriting(self, family: Family, old: Curation | None, given: Mapping[str, Any]) -> Family:
        """Carry the curation over, but for what the tables, which gave these fields, withdraw."""
        if old is None or not family.profile:
            return inheriting(family, old)
        if not old.is_profile and not self._options.replace:
            raise InputError(f"{self._location}: {family.name} was built during the import")
        by_curator = old.cutoff_origin == "set" and not old.cutoff_imported
        if "cutoff" in given and by_curator and old.cutoff != family.cutoff:
            self._overruled[f"{family.name} ({old.cutoff:g})"] = None
        if "cutoff" in given or (self._options.cutoffs is not None and not by_curator):
            old = old._replace(cutoff_origin=None)
        family = inheriting(family, old)
        return family if self._options.clans is None else replace(family, clan=given.get("clan"))

    def tell(
        self,
        saved: Collection[str],
        profiles: Mapping[str, ProfileHeader],
        outdated: Mapping[str, str],
    ) -> None:
        """Name what the families that were saved have replaced, or have left behind."""
        replaced = [name for name in saved if name in self._methods]
        built = [name for name in replaced if self._methods[name] not in (METHOD, imported.METHOD)]
        if built:
            warn(f"built families were replaced, and their members are gone: {examples(built)}")
        unsure = [n for n in replaced if n in self._stems and not self._is_newer(n, profiles)]
        if unsure:
            warn(
                f"replaced {counted(len(unsure), 'profile')} of the same name: {examples(unsure)}; "
                f"{option('prefix', 'TEXT')} keeps two libraries apart"
            )
        if newer := sorted(set(replaced).difference(built, unsure)):
            versions = counted(len(newer), "family", "families")
            _log.info("%s", f"replaced the earlier versions of {versions}: {examples(newer)}")
        if again := [f"{name} beside {self.meant[name]}" for name in saved if self.meant.get(name)]:
            warn(f"imported under names that a curator had changed: {examples(again)}")
        if self._overruled:
            warn(f"the table replaced cutoffs that a curator set: {examples(self._overruled)}")
        renamed = [f"{old} as {new}" for new, old in outdated.items() if old not in profiles]
        if renamed and self._options.replace:
            warn(f"replaced under new names: {examples(renamed)}")
        elif renamed:
            warn(
                f"{counted(len(renamed), 'accession')} came again under a new name, and both "
                f"families now give calls: {examples(renamed)}; the same import with "
                f"{option('replace')} removes the old ones"
            )

    def _is_newer(self, name: str, profiles: Mapping[str, ProfileHeader]) -> bool:
        accession = name in profiles and profiles[name].accession
        return bool(accession and without_version(accession) == self._stems[name])
