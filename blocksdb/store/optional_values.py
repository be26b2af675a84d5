"""The values that a family may lack, as the columns of `families` that may be NULL.

Schema 0001 has none of these columns. A value that is NULL is left out of a family's hash, so
adding a column here changes no stored version. A search decodes them too, so this module is light.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.decisions import Attributes, Decisions
from blocksdb.core.family import Family, Recruit, Tail
from blocksdb.core.sequence import Record
from blocksdb.search.legacy.stored_fields import unstated_fields

SCALARS = {
    "accession": str,
    "clan": str,
    "cutoff": float,
    "cutoff_origin": str,
    "note": str,
    "overhang": int,
    "reversal_weight": float,
    "domain_cutoff": float,
    "score_type": str,
    "scoring_version": int,
    "backward_bits": float,
    "trace_band": int,
    "note_kinds": str,
    "seed_location": float,
    "extension_location": float,
    "scope": str,
    "seeds_per_bit": float,
    "cutoff_imported": int,
    "learned_cutoff": float,
}
"""These fields of `Family` are stored as they are."""

ARRAYS = {
    "member_bits": ("<f4", ()),
    "block_bits": ("<f4", ()),
    "sharp_scores": ("i1", (len(PROTEIN),)),
    "tile_columns": ("<i4", ()),
    "seed_words": ("<u2", (2,)),
    "seed_groups": ("u1", (2,)),
    "member_hashes": ("<u4", ()),
    "representatives": ("u1", ()),
}
"""These fields are stored as raw arrays of this type, whose rows have this shape."""

COLUMNS = {
    **SCALARS,
    **dict.fromkeys(ARRAYS, bytes),
    "non_members": str,
    "recruit_list": str,
    "recruits": int,
    "group_location": float,
    "group_slope": float,
    "profile": bytes,
    "subfamilies": int,
    "subfamily_list": str,
    "attributes": str,
    "decisions": str,
}
"""Each column has values of this type."""

SINCE_THIRD_SCHEMA = (
    "scoring_version",
    "backward_bits",
    "trace_band",
    "note_kinds",
    "seed_location",
    "extension_location",
    "scope",
    "seeds_per_bit",
    "cutoff_imported",
    "member_hashes",
    "representatives",
    "subfamilies",
    "subfamily_list",
    "learned_cutoff",
    "attributes",
    "decisions",
)
"""Schema 0002 lacks these columns."""

_RAW = {name for name, kind in COLUMNS.items() if kind is bytes}


def encode(family: Family) -> dict[str, Any]:
    """Return a family's value for each column, which is None where it has the default.

    The columns that describe subfamilies are left to `subfamily_list`.
    """
    row: dict[str, Any] = dict.fromkeys(COLUMNS)
    for name in SCALARS:
        if getattr(family, name) != getattr(Family, name):
            row[name] = getattr(family, name)
    row["scoring_version"] = family.scoring_version
    unstated = unstated_fields(sum(block.width for block in family.blocks), vars(family))
    if unstated.items() <= vars(family).items():
        row |= dict.fromkeys(unstated)
    for name, (dtype, _) in ARRAYS.items():
        if (array := getattr(family, name)) is not None:
            row[name] = array.astype(dtype, casting="same_kind").tobytes()
    row["profile"] = family.profile
    if family.non_members:
        row["non_members"] = json.dumps(family.non_members, separators=(",", ":"))
    if family.recruits:
        row["recruit_list"] = json.dumps(family.recruits, separators=(",", ":"))
        row["recruits"] = len(family.recruits)
    if family.attributes:
        row["attributes"] = json.dumps(dict(family.attributes), separators=(",", ":"))
    if decided := {name: own for name, own in family.decisions._asdict().items() if own}:
        row["decisions"] = json.dumps(decided, separators=(",", ":"))
    if family.group_tail:
        row["group_location"], row["group_slope"] = family.group_tail
    # Adding zero drops the sign of -0.0, as SQLite would.
    return {
        name: float(value) + 0.0 if COLUMNS[name] is float and value is not None else value
        for name, value in row.items()
    }


def decode(row: Mapping[str, Any], width: int) -> dict[str, Any]:
    """Turn a row into keyword arguments of a `Family` whose blocks have this total width."""
    fields = {name: row[name] for name in SCALARS if row.get(name) is not None}
    for name, (dtype, shape) in ARRAYS.items():
        if row.get(name) is not None:
            array = np.frombuffer(row[name], dtype).astype(dtype.lstrip("<"), copy=False)
            fields[name] = array.reshape(-1, *shape)
    if row.get("profile") is not None:
        fields["profile"] = bytes(row["profile"])
    if row.get("non_members"):
        listed = json.loads(row["non_members"])
        fields["non_members"] = tuple((Record(*record), bits) for record, bits in listed)
    if row.get("recruit_list"):
        listed = json.loads(row["recruit_list"])
        fields["recruits"] = tuple(Recruit(Record(*record), *rest) for record, *rest in listed)
    if row.get("attributes"):
        fields["attributes"] = attributes_of(row["attributes"])
    if row.get("decisions"):
        fields["decisions"] = decisions_of(row["decisions"])
    if row.get("group_slope") is not None:
        fields["group_tail"] = Tail(row["group_location"], row["group_slope"])
    return fields if "scoring_version" in fields else fields | unstated_fields(width, fields)


def attributes_of(text: str | None) -> Attributes:
    """Decode the column `attributes`."""
    return tuple(json.loads(text).items()) if text else ()


def decisions_of(text: str | None) -> Decisions:
    """Decode the column `decisions`, whose lists hold names or records."""
    lists: dict[str, Any] = {
        name: tuple(one if isinstance(one, str) else Record(*one) for one in own)
        for name, own in json.loads(text or "{}").items()
    }
    return Decisions(**lists)


def pack(row: Mapping[str, Any]) -> bytes:
    """Join the columns that are not NULL into one part of a family's content.

    The part is a JSON object in ASCII with sorted keys, a zero byte, and the arrays in that order.
    In the object an array stands as its size in bytes. With no value at all, the part is empty.
    """
    given = {name: row[name] for name in sorted(COLUMNS) if row.get(name) is not None}
    head = {name: len(value) if name in _RAW else value for name, value in given.items()}
    arrays = (value for name, value in given.items() if name in _RAW)
    text = json.dumps(head, separators=(",", ":")).encode()
    return b"".join((text, b"\0", *arrays)) if given else b""


def unpack(part: bytes) -> dict[str, Any]:
    """Split what `pack` made into its columns."""
    text, _, arrays = part.partition(b"\0")
    row: dict[str, Any] = json.loads(text or b"{}")
    for name in filter(_RAW.__contains__, row):
        row[name], arrays = arrays[: row[name]], arrays[row[name] :]
    return row
