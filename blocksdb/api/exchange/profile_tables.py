"""Matching the tables that come with a library to its profiles, and saying what does not match."""

import logging
from collections import Counter
from collections.abc import Mapping
from typing import Any

from blocksdb.core.errors import option, warn
from blocksdb.formats.families.clan_table import read_clans
from blocksdb.formats.families.cutoff_table import cutoff_at, read_cutoffs
from blocksdb.formats.families.family_names import FamilyNames
from blocksdb.formats.files.names import counted, examples

from .import_options import ImportOptions
from .profile_names import ProfileHeader

_log = logging.getLogger(__name__)


class ProfileTables:
    """The tables of clans and of cutoffs, if any were given. They are read before any profile."""

    def __init__(self, options: ImportOptions) -> None:
        clans, cutoffs, limits = options.clans, options.cutoffs, options.limits
        self._clans = None if clans is None else read_clans(clans, limits)
        self._cutoffs = None if cutoffs is None else read_cutoffs(cutoffs, limits)

    def fields(self, profiles: Mapping[str, ProfileHeader]) -> dict[str, dict[str, Any]]:
        """Return the fields of `Family` that the tables give each of these families."""
        in_file = Counter(one.file for one in profiles.values())
        names = FamilyNames(
            {name: one.accession for name, one in profiles.items()},
            {name: one.name for name, one in profiles.items()},
            {name: one.file_name for name, one in profiles.items() if in_file[one.file] == 1},
        )
        fields: dict[str, dict[str, Any]] = {name: {} for name in profiles}
        for table in filter(None, (self._clans, self._cutoffs)):
            rows, unused = table.by_family(names)
            if not (rows and table is self._clans and table.is_catalogue):
                table.warn_of_unused(unused, "the profiles in these files")
            if rows and (lacking := [name for name in profiles if name not in rows]):
                profiles_lacking = counted(len(lacking), "profile")
                warn(f"{table.name}: it has no row for {profiles_lacking}: {examples(lacking)}")
            for name, values in rows.items():
                if "evalue" in values:
                    values = values | {"cutoff": cutoff_at(values["evalue"], *profiles[name].tail)}
                fields[name] |= {n: values[n] for n in ("clan", "description") if n in values}
                if "cutoff" in values:
                    fields[name] |= values["cutoff"].fields(imported=True)
        return fields


def tell_of_missing_cutoffs(profiles: Mapping[str, ProfileHeader]) -> None:
    """Say that these families have no cutoff, and where one could come from."""
    if not profiles:
        return
    lines = Counter(line for one in profiles.values() for line in one.cutoff_lines)
    remedy = f"{option('cutoffs')} takes a table of them"
    for line, count in lines.most_common(1):
        remedy += f", and {option('cutoff', line)} the {line.upper()} line of {count:,}"
    have = counted(len(profiles), "profile has", "profiles have")
    _log.info("%s", f"{have} no cutoff, and so no members: {examples(profiles)}; {remedy}")
