"""Changes to the working state, each within a transaction that `Repository` has begun."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import Family
from blocksdb.core.version import VERSION

from . import writing
from .content import Content
from .motif_family import MotifFamily
from .reading import SqlSnapshot
from .records import Build, Entry, Stored


def put(state: SqlSnapshot, stored: Sequence[Stored]) -> None:
    entries, versions, motifs = [], {}, state.motif_versions()
    for family, settings, recipe in stored:
        is_motif = isinstance(family, MotifFamily)
        for old in state.entries(None, family.name) if is_motif or motifs else ():
            if (old.version in motifs) != is_motif:
                raise DatabaseError(
                    f"{state.location}: {family.name!r} is the name of a "
                    f"{'family' if is_motif else 'motif'} there; rename or remove that"
                )
        if not family.description:
            family = replace(family, description=state.description(family.name))
        version = Content.of(family).version
        build = Build(json.dumps(dict(settings), sort_keys=True), VERSION)
        entries.append(Entry(family.name, version, build, recipe))
        versions[version] = family
    writing.add_versions(state.connection, versions)
    writing.change_working(state.connection, entries)


def update(
    state: SqlSnapshot, versions: Iterable[tuple[str, str, Family]], recipes: Mapping[str, str]
) -> list[str]:
    """`versions` has each family after the hashes of its old version and of itself."""
    entries, families, overtaken = [], {}, []
    for old, new, family in versions:
        found = state.entries(None, family.name)
        if found and found[0].version == old:
            recipe = recipes.get(family.name, found[0].recipe)
            entries.append(found[0]._replace(version=new, recipe=recipe))
            families[new] = family
        else:
            overtaken.append(family.name)
    writing.add_versions(state.connection, families)
    writing.change_working(state.connection, entries)
    return overtaken


def remove(state: SqlSnapshot, unwanted: Sequence[str]) -> None:
    for name in unwanted:
        state.entry(name, None)
    writing.change_working(state.connection, [], unwanted)


def revise(state: SqlSnapshot, name: str, /, **changes: Any) -> None:
    """The recipe stays, so that building the same input again does not undo the revision."""
    entry = state.entry(name, None)
    family = replace(state.family(entry), **changes)
    if family.name != name and state.entries(None, family.name):
        raise DatabaseError(f"{state.location}: there already is a family {family.name!r}")
    entry = entry._replace(name=family.name, version=Content.of(family).version)
    writing.add_versions(state.connection, {entry.version: family})
    writing.change_working(state.connection, [entry], remove=[name])
