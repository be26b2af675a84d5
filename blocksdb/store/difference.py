"""This module works out how two states differ, for `Repository.diff`.

It compares the states' lists first, and then the content of the families that changed.
"""

import json
from collections.abc import Iterator
from typing import Any

from . import optional_values
from .content import FamilyContent, from_json
from .packed_rows import STATISTICS
from .records import Change
from .snapshot import Snapshot

_OF_CUTOFF = ("cutoff", "cutoff_origin", "domain_cutoff", "score_type", "scope")
_OF_TAILS = ("group_location", "group_slope", "seed_location", "extension_location")
_DERIVED = (
    "note",
    "note_kinds",
    "non_members",
    "cutoff_imported",
    "member_hashes",
    "decisions",
    "learned_cutoff",
)
"""These follow from other parts, or only say who chose a value, so they are no change."""


def difference(snapshot: Snapshot, old: str | None, new: str | None) -> list[Change]:
    """List the changes by family name. Only families whose versions differ are read."""
    before, after = ({e.name: e for e in snapshot.entries(state)} for state in (old, new))
    changed = [n for n in before if n in after and before[n].version != after[n].version]
    contents = (
        snapshot.verified_contents([state[n] for n in changed]) for state in (before, after)
    )
    changes = {one.family: one for one in map(_change, changed, *contents) if one.parts}
    changes |= {name: Change(name, "added") for name in after if name not in before}
    removed = [name for name in before if name not in after]
    changes |= {name: Change(name, "removed") for name in removed}
    heirs = [name for name in changes if name in after] if removed else []
    for name, content in zip(
        heirs, snapshot.verified_contents([after[n] for n in heirs]), strict=True
    ):
        decisions = optional_values.decisions_of(
            optional_values.unpack(content.optional).get("decisions")
        )
        for former in set(decisions.other_names).intersection(removed):
            values = (f"family={former}",), (f"family={name}",)
            changes[former] = Change(former, "removed", (), (), (), *values)
            if name not in before and former in decisions.former_names:
                changes[name] = Change(name, "added", (), (), (), *values)
    return sorted(changes.values())


def _change(name: str, old: FamilyContent, new: FamilyContent) -> Change:
    (before, had), (after, has) = _parts(old), _parts(new)
    parts = tuple(part for part in before if before[part] != after[part])
    differing = [key for key in had | has if had.get(key) != has.get(key)]
    values = (tuple(f"{key[1]}={_text(own.get(key))}" for key in differing) for own in (had, has))
    members = tuple(_only_in(new, old)), tuple(_only_in(old, new))
    return Change(name, "changed", parts, *members, *values)


def _parts(content: FamilyContent) -> tuple[dict[str, object], dict[tuple[str, str], object]]:
    """Divide all but the name among a `Change`'s parts. List each part's plain values too."""
    _, description, alphabet, background, finders = from_json(content.labels)
    shapes = content.block_numbers()
    calibrated = [shapes.pop("value"), shapes.pop("strength")]
    arrays = (content.offsets, content.scores, content.spacing, content.screen, content.matrix)
    optional = optional_values.unpack(content.optional)
    listed = json.loads(optional.pop("subfamily_list", "[]"))
    known = {one[:2] for one in optional_values.decisions_of(optional.get("decisions")).non_members}
    for own in (optional, *listed):  # An earlier version kept only the best ones.
        known.update(tuple(one[:2]) for one, _ in json.loads(own.get("non_members") or "[]"))

    def taken(*names: str) -> dict[str, Any]:
        return {name: optional.pop(name, None) for name in names}

    taken(*_DERIVED)
    if cutoffs := {f"cutoff of subfamily {n}": own["cutoff"] for n, own in enumerate(listed, 1)}:
        optional["subfamily_list"] = [(entry["members"], entry["blocks"]) for entry in listed]
    plain = {
        "description": {"description": description, **taken("accession", "clan")},
        "cutoff": taken(*_OF_CUTOFF) | cutoffs,
        "attributes": dict(optional_values.attributes_of(optional.pop("attributes", None))),
    }
    tails = [taken(*_OF_TAILS, "member_bits", "block_bits")]
    tails += [{n: own[n] for n in (*STATISTICS, *_OF_TAILS)} for own in listed]
    recruits = taken("recruit_list", "recruits")
    parts: dict[str, object] = {
        "members": content.records,
        "recruits": recruits,
        "blocks": (alphabet, finders, shapes, arrays, optional),
        "calibration": (background, calibrated, content.chance, content.statistics, tails),
        **plain,
        "non-members": known,
    }
    counts = {
        "members": len(from_json(content.records)[0]),
        "recruits": recruits["recruits"] or 0,
        "blocks": len(finders),
        "non-members": len(known),
    }
    values = {(part, name): one for part, own in plain.items() for name, one in own.items()}
    values |= {(part, part): count for part, count in counts.items()}
    return parts, values | {("calibration", "background"): background}


def _text(value: object) -> str:
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _only_in(one: FamilyContent, other: FamilyContent) -> Iterator[str]:
    """Name the members of one version that the other lacks, or has with other residues."""
    these, those = ([(m[0], m[1]) for m in from_json(c.records)[0]] for c in (one, other))
    shared = set(those)
    return (name for name, residues in these if (name, residues) not in shared)
