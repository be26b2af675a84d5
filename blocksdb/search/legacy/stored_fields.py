"""The fields that the first two releases did not store, worked out from those that they did.

The store fills them in as it reads such a family and leaves them out as it writes one, so that the
family's hash stays what it was.
"""

from typing import Any

from blocksdb.core.family import Family, NoteKind

_WORDS = {
    NoteKind.LOST: "does not find",
    NoteKind.DRIFTED: "enrichment drifted",
    NoteKind.RAISED: "by known non-members",
}


def unstated_scoring(columns: int, has_seeds: bool, has_sharp: bool) -> dict[str, Any]:
    """Return the scoring of a family of so many columns that does not state its version."""
    return {
        "scoring_version": 2 if has_seeds else 1,
        "backward_bits": 1.0 if has_sharp and columns > 100 else Family.backward_bits,
        "trace_band": 24 if has_sharp else None,
    }


def unstated_fields(columns: int, fields: dict[str, Any]) -> dict[str, Any]:
    """Return all that such a family does not state, given its other fields by name."""
    has_seeds, has_sharp = (
        fields.get(name) is not None for name in ("seed_groups", "sharp_scores")
    )
    kinds = (
        next((kind for kind, words in _WORDS.items() if words in remark), NoteKind.CUTOFF)
        for remark in (fields["note"].split("; ") if fields.get("note") else ())
    )
    return unstated_scoring(columns, has_seeds, has_sharp) | {"note_kinds": " ".join(kinds) or None}
