"""The remarks that a build makes on a family, which are stored as its `note`, each with a kind."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from blocksdb.core.family import CURATED, Family, NoteKind


class Remark(NamedTuple):
    """One thing that a build noticed."""

    kind: str
    text: str


def remarks_on(family: Family, *kinds: NoteKind) -> list[Remark]:
    """List a family's remarks of these kinds, or all of them."""
    pairs = zip((family.note_kinds or "").split(), (family.note or "").split("; "), strict=False)
    return [Remark(kind, text) for kind, text in pairs if not kinds or kind in kinds]


def with_remarks(family: Family, remarks: Iterable[Remark]) -> Family:
    """Give a family these remarks in place of its own."""
    remarks = list(remarks)
    note = "; ".join(remark.text.replace("; ", ", ") for remark in remarks)
    kinds = " ".join(remark.kind for remark in remarks)
    return replace(family, note=note or None, note_kinds=kinds or None)


def with_remark(family: Family, kind: NoteKind, text: str) -> Family:
    """Add one remark to a family's note."""
    return with_remarks(family, [*remarks_on(family), Remark(kind, text)])


def notes_of(family: Family) -> list[str]:
    """List what a build noticed, leaving out what concerns a cutoff that a curator has replaced."""
    kinds = (NoteKind.LOST, NoteKind.DRIFTED) if family.cutoff_origin in CURATED else ()
    alone = [model.members[0].name for model in family.subfamilies if len(model.members) == 1]
    notes = [f"lone members, whose labels deserve a check: {', '.join(alone)}"] * bool(alone)
    return notes + [remark.text for remark in remarks_on(family, *kinds)]
