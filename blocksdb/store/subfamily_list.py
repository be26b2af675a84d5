"""The column `subfamily_list`, which says how a divided family's rows are shared among its models.

Such a family is stored as any other, with its subfamilies' members, blocks and arrays end to end.
The list has an object for each subfamily, with its share of those and the values that are its own.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.family import ABSENT, Family

OWN_VALUES = (
    *("tail_location", "tail_slope", "screen_threshold", "group_location", "group_slope"),
    *("cutoff", "cutoff_origin", "note", "note_kinds", "non_members", "reversal_weight"),
    *("backward_bits", "trace_band", "seed_location", "extension_location", "learned_cutoff"),
)
"""Each subfamily has a value of its own for these columns of `families`."""

COUNTED_IN = {
    **dict.fromkeys(("members", "member_bits", "member_hashes"), "members"),
    **dict.fromkeys(("blocks", "packed_numbers", "chance", "block_bits"), "blocks"),
    **dict.fromkeys(("packed_scores", "sharp_scores"), "columns"),
    "packed_spacing": "distances",
    "seed_words": "words",
    "representatives": "residues",
    "recruits": "recruits",
}
"""A subfamily's share of each of these lists and arrays is its number of this name."""


def encode(family: Family, rows: Sequence[Mapping[str, Any]]) -> str:
    """Write the list, given the row that each subfamily would have as a family."""
    listed = [
        _sizes(model) | {name: row[name] for name in OWN_VALUES}
        for model, row in zip(family.subfamilies, rows, strict=True)
    ]
    return json.dumps(listed, separators=(",", ":"), allow_nan=False)


def _sizes(model: Family) -> dict[str, int]:
    return {
        "members": len(model.members),
        "blocks": len(model.blocks),
        "columns": sum(block.width for block in model.blocks),
        "distances": sum(len(block.spacing.probabilities) for block in model.blocks),
        "words": 0 if model.seed_words is None else len(model.seed_words),
        "residues": 0 if model.representatives is None else len(model.representatives),
        "recruits": len(model.recruits),
    }


def shares(text: str, whole: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield each subfamily's own values, and its share of the whole family's lists and arrays."""
    used = dict.fromkeys(COUNTED_IN.values(), 0)
    for entry in json.loads(text):
        parts = {
            name: whole[name][used[count] : used[count] + entry[count]]
            for name, count in COUNTED_IN.items()
            if name in whole
        }
        used = {count: before + entry[count] for count, before in used.items()}
        yield {name: entry[name] for name in OWN_VALUES}, parts


def shapes(text: str | None, blocks: int, members: int) -> list[tuple[int, int]]:
    """Count the blocks and the members of each model of a family that has so many in all."""
    if text is None:
        return [(blocks, members)]
    return [(entry["blocks"], entry["members"]) for entry in json.loads(text)]


def offsets_of(
    shapes: Sequence[tuple[int, int]], blocks: Ints, members: Ints, offsets: Ints
) -> NDArray[np.int32]:
    """Lay out segments as a table of blocks by members for each model, one after another."""
    block_counts, member_counts = np.transpose(shapes)
    model = np.repeat(np.arange(len(shapes)), block_counts)[blocks]
    tables = bounds_of(block_counts * member_counts)
    rows = blocks - bounds_of(block_counts)[model]
    columns = members - bounds_of(member_counts)[model]
    if ((columns < 0) | (columns >= member_counts[model])).any():
        raise ValueError("a segment joins a block and a member of different models")
    cells = np.full(tables[-1], ABSENT, np.int32)
    cells[tables[model] + rows * member_counts[model] + columns] = offsets
    return cells
