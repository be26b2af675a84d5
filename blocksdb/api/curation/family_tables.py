"""Giving the families in a database the cutoffs or the descriptions that a table lists."""

import math
from collections.abc import Mapping
from typing import Any

from blocksdb.api.exchange.importing import profile_names
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED
from blocksdb.formats.families.cutoff_table import Cutoff, cutoff_at, read_cutoffs
from blocksdb.formats.families.family_names import FamilyNames
from blocksdb.formats.families.family_table import FamilyTable, read_descriptions
from blocksdb.formats.families.hmmer import parse_profile
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.files.source import FilePath
from blocksdb.store import FamilySummary, Repository


def describe_families(repository: Repository, path: FilePath, limits: Limits) -> list[str]:
    """Set the labels and attributes that a table gives, and return the families' names."""
    rows = _by_family(repository, read_descriptions(path, limits, FamilySummary._fields))
    repository.revise(changes := {name: values for name, values in rows.items() if values})
    return list(changes)


def set_cutoffs(
    repository: Repository, cutoffs: Mapping[str, float] | FilePath, limits: Limits
) -> dict[str, float]:
    """Set the cutoffs that a mapping or a table gives, and return them."""
    if not isinstance(cutoffs, Mapping):
        return _set_from_table(repository, read_cutoffs(cutoffs, limits))
    for family, bits in cutoffs.items():
        if not isinstance(bits, int | float) or not math.isfinite(bits):
            raise InputError(f"the cutoff of {family} must be a number of bits, not {bits!r}")
    given = dict(zip(repository.names_of(*cutoffs), cutoffs.values(), strict=True))
    repository.revise({name: Cutoff(bits).fields() for name, bits in given.items()})
    return given


def _set_from_table(repository: Repository, table: FamilyTable) -> dict[str, float]:
    rows = _by_family(repository, table)
    summaries = {row.family: row for row in repository.summaries()}
    if table.in_hmmer_bits:
        profiles = set(profile_names(repository))
        if built := [name for name in rows if name not in profiles]:
            warn(
                f"{table.name}: its cutoffs are for HMMER's scores, so built families keep their "
                f"own: {examples(built)}"
            )
        rows = {name: values for name, values in rows.items() if name in profiles}
    given = {name: values["cutoff"] for name, values in rows.items() if "cutoff" in values}
    if by_evalue := {name for name, values in rows.items() if "evalue" in values}:
        for family in repository.families(among=by_evalue):
            tail = parse_profile(family.profile or b"").evalue_parameters.as_vector()[4:]
            given[family.name] = cutoff_at(rows[family.name]["evalue"], tail[0], tail[1])
    changes = {name: cutoff.fields() for name, cutoff in given.items()}
    for name, own in ((name, summaries[name]) for name in rows if name in summaries):
        # A row that repeats what `families` lists is no decision, and keeps all that it hides.
        is_repeat = not table.is_catalogue and given.get(name) == Cutoff(own.cutoff)
        if is_repeat and (table.is_listing or own.cutoff_origin in CURATED):
            del changes[name]
        if "description" in rows[name] and not own.description:
            changes.setdefault(name, {})["description"] = rows[name]["description"]
    repository.revise(changes)
    return {name: one.cutoff for name, one in given.items() if one.cutoff is not None}


def _by_family(repository: Repository, table: FamilyTable) -> dict[str, dict[str, Any]]:
    """Match the rows to the families. Only a library's table may name some that are not there."""
    names = FamilyNames(repository.accessions())
    for row in table.rows:
        if len(names.meant_by(*row.keys)) > 1:
            repository.names_of(row.keys[0])  # Its error names the families.
    if not table.is_catalogue:
        table = table._replace(rows=[row for row in table.rows if row.values])
    rows, unused = table.by_family(names)
    if unused and not (rows and table.is_catalogue):
        repository.stored(unused[0])  # Its error suggests names that are like this one.
    table.warn_of_unused(unused, "the families")
    return rows
