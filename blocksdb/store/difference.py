"""How two states differ."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from .content import Content, from_json
from .snapshot import Snapshot


class Change(NamedTuple):
    family: str
    change: Literal["added", "removed", "changed"]
    parts: tuple[str, ...] = ()
    """Of a changed family, which of members, blocks, calibration and description differ."""
    members_added: tuple[str, ...] = ()
    members_removed: tuple[str, ...] = ()
    """Of a changed family, by name. A member whose residues changed is in both."""


def difference(snapshot: Snapshot, old: str | None, new: str | None) -> list[Change]:
    """By family name. Only the families whose versions differ are read."""
    before, after = ({e.name: e for e in snapshot.entries(state)} for state in (old, new))
    changed = [n for n in before if n in after and before[n].version != after[n].version]
    contents = (snapshot.sound_contents([state[n] for n in changed]) for state in (before, after))
    return sorted(
        [
            *(Change(name, "added") for name in after if name not in before),
            *(Change(name, "removed") for name in before if name not in after),
            *map(_change, changed, *contents),
        ]
    )


def _change(name: str, old: Content, new: Content) -> Change:
    before, after = _parts(old), _parts(new)
    parts = tuple(part for part in before if before[part] != after[part])
    return Change(name, "changed", parts, tuple(_only_in(new, old)), tuple(_only_in(old, new)))


def _parts(content: Content) -> dict[str, object]:
    """Everything but the name, each in one part."""
    _, description, alphabet, background, finders = from_json(content.labels)
    shapes = [*map(content.column, ("width", "distances", "shortest", "longest", "first"))]
    arrays = (content.offsets, content.scores, content.spacing, content.screen, content.matrix)
    calibrated = [*map(content.column, ("value", "strength"))]
    return {
        "members": content.records,
        "blocks": (alphabet, finders, shapes, arrays),
        "calibration": (background, calibrated, content.chance, content.statistics),
        "description": description,
    }


def _only_in(one: Content, other: Content) -> Iterator[str]:
    these, those = ([(m[0], m[1]) for m in from_json(c.records)[0]] for c in (one, other))
    shared = set(those)
    return (name for name, residues in these if (name, residues) not in shared)
