"""How a curator's decisions come into a family, and pass to the one that replaces it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from blocksdb.core.decisions import NO_DECISIONS
from blocksdb.core.errors import warn
from blocksdb.core.family import Family, with_set_cutoff

from .records import Curation

Inherit = Callable[[Family, Curation | None], Family]
"""Such a function is given each family that is saved, and what is known of any that it replaces."""

_LABELS = ("description", "accession", "clan")
_BESIDE_CUTOFF = ("domain_cutoff", "score_type", "cutoff_imported")


def revised(family: Family, fields: Mapping[str, Any]) -> Family:
    """Give a family a curator's values for some fields, and note that they are the curator's.

    `attributes` maps those that change to their values, and those that are to go to None.
    """
    fields, decisions = dict(fields), family.decisions
    if (name := fields.get("name", family.name)) != family.name:
        names = (*decisions.former_names, family.name, name)
        decisions = decisions._replace(former_names=names[: names.index(name)])
    described = (one for one in _LABELS if one in fields or one in decisions.described)
    fields["decisions"] = decisions._replace(described=tuple(described))
    attributes = dict(family.attributes) | fields.get("attributes", {})
    fields["attributes"] = tuple((key, own) for key, own in attributes.items() if own is not None)
    if fields.get("cutoff") is not None:
        family = with_set_cutoff(family, fields["cutoff"])
    elif "cutoff" in fields:
        fields["learned_cutoff"] = None
    return replace(family, **fields)


def inheriting(family: Family, old: Curation | None) -> Family:
    """Give a family what a curator gave the old one, and the labels that it lacks.

    The decisions about members are left to whatever made the family from members.
    """
    if old is None:
        return family
    kept: dict[str, Any] = {
        name: getattr(old, name)
        for name in _LABELS
        if name in old.decisions.described or (getattr(old, name) and not getattr(family, name))
    }
    kept["attributes"] = tuple((dict(old.attributes) | dict(family.attributes)).items())
    if family.decisions == NO_DECISIONS:
        kept["decisions"] = old.decisions._replace(added=(), removed=(), non_members=())
    has_own = family.profile and family.cutoff_origin == "set"  # An import's table has given it.
    if old.cutoff is not None and old.cutoff_origin == "set" and not has_own:
        if old.is_profile == bool(family.profile):
            family = with_set_cutoff(family, old.cutoff)
            kept |= {name: getattr(old, name) for name in _BESIDE_CUTOFF}
        else:
            warn(
                f"{family.name} loses the cutoff of {old.cutoff:g} bits that was set for it, since "
                "a profile's bits and a built family's are on different scales"
            )
    return replace(family, **kept)
