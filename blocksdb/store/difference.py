"""This module works out how two states differ, for `Repository.diff`.

It compares the states' lists first, and then the content of the families that changed.
"""

import json
from collections.abc import Iterator

from . import optional_values
from .content import FamilyContent, from_json
from .packed_rows import STATISTICS
from .records import Change
from .snapshot import Snapshot

_OF_CUTOFF = ("cutoff", "cutoff_origin", "note", "note_kinds", "non_members")
_OF_TAILS = ("group_location", "group_slope", "seed_location", "extension_location")


def difference(snapshot: Snapshot, old: str | None, new: str | None) -> list[Change]:
    """List the changes by family name. Only families whose versions differ are read."""
    before, after = ({e.name: e for e in snapshot.entries(state)} for state in (old, new))
    changed = [n for n in before if n in after and before[n].version != after[n].version]
    contents = (
        snapshot.verified_contents([state[n] for n in changed]) for state in (before, after)
    )
    return sorted(
        [
            *(Change(name, "added") for name in after if name not in before),
            *(Change(name, "removed") for name in before if name not in after),
            *map(_change, changed, *contents),
        ]
    )


def _change(name: str, old: FamilyContent, new: FamilyContent) -> Change:
    before, after = _parts(old), _parts(new)
    parts = tuple(part for part in before if before[part] != after[part])
    return Change(name, "changed", parts, tuple(_only_in(new, old)), tuple(_only_in(old, new)))


def _parts(content: FamilyContent) -> dict[str, object]:
    """Divide everything but the name among the parts that a `Change` can name."""
    _, description, alphabet, background, finders = from_json(content.labels)
    shapes = content.block_numbers()
    calibrated = [shapes.pop("value"), shapes.pop("strength")]
    arrays = (content.offsets, content.scores, content.spacing, content.screen, content.matrix)
    optional = optional_values.unpack(content.optional)

    def taken(*names: str) -> list[object]:
        return [optional.pop(name, None) for name in names]

    labels = taken("accession", "clan")
    cutoff = taken(*_OF_CUTOFF, "member_bits", "block_bits")
    cutoff += taken("domain_cutoff", "score_type", "cutoff_imported", "scope", "representatives")
    taken("member_hashes")  # They follow from the members.
    listed = json.loads(optional.pop("subfamily_list", "[]"))
    cutoff += [[entry[name] for name in _OF_CUTOFF] for entry in listed]
    tails = taken(*_OF_TAILS)
    tails += [[entry[name] for name in (*STATISTICS, *_OF_TAILS)] for entry in listed]
    optional["subfamily_list"] = [(entry["members"], entry["blocks"]) for entry in listed]
    recruits = taken("recruit_list", "recruits")
    return {
        "members": content.records,
        "recruits": recruits,
        "blocks": (alphabet, finders, shapes, arrays, optional),
        "calibration": (background, calibrated, content.chance, content.statistics, tails),
        "description": (description, labels),
        "cutoff": cutoff,
    }


def _only_in(one: FamilyContent, other: FamilyContent) -> Iterator[str]:
    """Name the members of one version that the other lacks, or has with other residues."""
    these, those = ([(m[0], m[1]) for m in from_json(c.records)[0]] for c in (one, other))
    shared = set(those)
    return (name for name, residues in these if (name, residues) not in shared)
