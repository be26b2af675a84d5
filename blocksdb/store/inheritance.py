"""What a family takes over from the one of its name that it replaces."""

from collections.abc import Callable
from dataclasses import replace

from blocksdb.core.errors import warn
from blocksdb.core.family import Family

from .records import Curation

Inherit = Callable[[Family, Curation | None], Family]
"""Such a function is given each family that is saved, and what is known of any that it replaces."""

CUTOFF_FIELDS = ("cutoff", "cutoff_origin", "domain_cutoff", "score_type", "cutoff_imported")


def inheriting(family: Family, old: Curation | None) -> Family:
    """Give a family the labels that it lacks, and a cutoff that was set in its own kind of bits."""
    if old is None:
        return family
    labels = ("description", "accession", "clan")
    kept = {n: getattr(old, n) for n in labels if getattr(old, n) and not getattr(family, n)}
    if old.cutoff_origin == "set" and family.cutoff_origin != "set":
        if old.is_profile == bool(family.profile):
            kept |= {name: getattr(old, name) for name in CUTOFF_FIELDS}
        else:
            warn(
                f"{family.name} loses the cutoff of {old.cutoff:g} bits that was set for it, since "
                "a profile's bits and a built family's are on different scales"
            )
    return replace(family, **kept)
