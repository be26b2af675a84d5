"""This module holds what a search reads of a family as one row, and packs such rows into arrays.

A row for each block takes too long to read in a large library. So a family's row also has its
blocks' values end to end, in the `DERIVED` columns. No hash covers those, and they may be NULL.
"""

import json
import struct
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.family import CHANCE_KNOTS, SCORING_VERSION
from blocksdb.core.packed_families import (
    OPTIONAL_ARRAYS,
    JoinedArrays,
    PackedFamilies,
    PackedMembers,
    optional_fields,
    summed_chances,
)
from blocksdb.search.legacy.stored_fields import unstated_scoring

from . import optional_values, subfamily_list
from .stored_profiles import FetchProfiles, StoredProfiles

BLOCK_NUMBERS = ("width", "distances", "value", "strength", "shortest", "longest", "first_distance")
"""These integers are kept for each block. `distances` counts its spacing's probabilities."""

STATISTICS = ("tail_location", "tail_slope", "screen_threshold")
"""These columns of a family are its floating-point numbers."""

MATRICES = ("packed_spacing", "packed_scores")
DERIVED = ("chance_sums", "packed_numbers", *MATRICES)
"""These columns of `families` repeat what the rows of its blocks hold. The last two are large."""

OPTIONAL = (
    *("accession", "clan", "cutoff", "cutoff_origin", "overhang", "reversal_weight"),
    *("group_location", "group_slope", "domain_cutoff", "score_type", *OPTIONAL_ARRAYS),
    *("scoring_version", "backward_bits", "trace_band", "seed_location", "extension_location"),
    *("scope", "subfamily_list", "seeds_per_bit", "learned_cutoff"),
)
"""A search reads these columns of `optional_values`."""

ARRAYS = ("screen_scores", *DERIVED, "chance", *OPTIONAL_ARRAYS)
"""These values of a packed row are raw arrays. Few searches need `chance`, so it may be missing."""

SCALARS = (
    *("name", "description", *STATISTICS, "profile_size"),
    *(name for name in OPTIONAL if name not in ARRAYS),
)
"""These are the other values of a packed row. It has only the size of a profile."""

Columns = Mapping[str, Sequence[Any]]
"""These are rows of a table, as the values of each column under the column's name."""


def joined_blocks(blocks: Columns) -> dict[str, bytes]:
    """Lay the values of a family's blocks end to end, under their names in a packed row."""
    blocks = {**blocks, "distances": [len(data) // 4 for data in blocks["probabilities"]]}
    numbers = list(chain(*zip(*(blocks[name] for name in BLOCK_NUMBERS), strict=True)))
    return {
        "packed_numbers": struct.pack(f"<{len(numbers)}q", *numbers),
        "packed_scores": b"".join(blocks["scores"]),
        "packed_spacing": b"".join(blocks["probabilities"]),
        "chance": b"".join(blocks["chance"]),
    }


def derived_values(blocks: Columns) -> dict[str, bytes]:
    """Compute the `DERIVED` values of a family, and its `chance`, from the rows of its blocks."""
    joined = joined_blocks(blocks)
    return joined | {"chance_sums": chance_sums(joined["chance"])}


def chance_sums(chance: bytes) -> bytes:
    """Encode the sum of a family's blocks' chances of a hit at each knot."""
    logs = to_array(chance, "<f4").reshape(-1, len(CHANCE_KNOTS))
    return summed_chances(logs).astype("<f8").tobytes()


def agrees(stored: Mapping[str, Any], row: Mapping[str, Any]) -> bool:
    """Tell whether some stored values of a packed row are those that its content gives."""

    def same(name: str) -> bool:
        if stored[name] == row[name] or name != "chance_sums":
            return bool(stored[name] == row[name])
        # The last bits of a power depend on the processor that computed it.
        first, second = to_array(stored[name], "<f8"), to_array(row[name], "<f8")
        return first.shape == second.shape and np.allclose(first, second, rtol=1e-14, atol=0)

    return all(map(same, stored))


class FamilyPacker:
    """A builder of `PackedFamilies` from packed rows, with no `Family` or `Block` in between."""

    def __init__(self) -> None:
        self._values: dict[str, list[Any]] = defaultdict(list)
        # These grow in place and become the arrays, so that nothing is held twice.
        self._data: dict[str, Any] = defaultdict(bytearray)
        self._sizes: dict[str, list[int]] = defaultdict(list)
        self._divided: dict[int, list[dict[str, Any]]] = {}
        """The families at these indices have these entries in their `subfamily_list`."""

    def add(self, **columns: Iterable[Any]) -> None:
        """Append values to columns, with the families in order of name."""
        for name, values in columns.items():
            if name in ARRAYS:
                data, sizes = self._data[name], self._sizes[name]
                for value in values:
                    sizes.append(0 if value is None else len(value))
                    data += value or b""
            else:
                self._values[name] += values

    def add_whole(self, name: str, data: bytes, sizes: list[int]) -> None:
        """Take one of the `ARRAYS` for all families at once, with each one's size in bytes."""
        self._data[name], self._sizes[name] = data, sizes

    def pack(self, release: str, fetch: FetchProfiles, keys: Sequence[str]) -> PackedFamilies:
        """Make the arrays, or raise one of `MALFORMED` if the values do not fit together.

        Args:
            release: The name or hash by which the families are known.
            fetch: A function that reads the profiles of some families, given their keys.
            keys: Each family's key.
        """
        values, count, letters = self._values, len(self._values["name"]), len(PROTEIN)
        for name in SCALARS:
            values[name] = values[name] or [None] * count
        if any(len(values[name]) != count for name in SCALARS):
            raise ValueError("a family lacks rows")
        sums = self._joined("chance_sums", "<f8", len(CHANCE_KNOTS)).cut_by(np.arange(count + 1))
        self._divided = {
            i: json.loads(own) for i, own in enumerate(values["subfamily_list"]) if own
        }
        values = self._values_by_model(keys)
        table, block_counts = self._joined("packed_numbers", "<i8", len(BLOCK_NUMBERS))
        if not block_counts.all():
            raise ValueError("a family lacks rows")
        numbers = dict(zip(BLOCK_NUMBERS, table.T, strict=True))
        block_bounds, column_bounds = bounds_of(block_counts), bounds_of(numbers["width"])
        spacing_bounds = bounds_of(numbers["distances"])
        scores = self._joined("packed_scores", "i1", letters)
        chance = self._joined("chance", "<f4", len(CHANCE_KNOTS))
        tiles = self._joined("screen_scores", "i1", letters)
        tile_bounds = bounds_of(tiles.sizes)
        values["group_tail"] = list(zip(values["group_location"], values["group_slope"]))  # noqa: B905
        arrays = {}
        for name in OPTIONAL_ARRAYS:
            dtype, shape = optional_values.ARRAYS[name]
            arrays[name] = self._joined(name, dtype, *shape)
        sizes = (scores.sizes, arrays["seed_groups"].sizes > 0, arrays["sharp_scores"].sizes > 0)
        for index, own in enumerate(zip(*(part.tolist() for part in sizes), strict=True)):
            if values["scoring_version"][index] is None:
                for name, value in unstated_scoring(*own).items():
                    values[name][index] = value
        if max(values["scoring_version"]) > SCORING_VERSION:
            raise ValueError("a family has an unknown scoring")
        has_profile = np.array([size is not None for size in values["profile_size"]])
        owners = (i for i, members in enumerate(values["member_count"]) for _ in range(members))
        return PackedFamilies(
            **optional_fields(
                values, arrays, scores.values, block_bounds, column_bounds, tile_bounds
            ),
            has_profile=has_profile,
            profiles=StoredProfiles(fetch, values["key"], has_profile),
            release=release,
            names=tuple(values["name"]),
            descriptions=tuple(values["description"]),
            tails=np.array([values["tail_location"], values["tail_slope"]], np.float64).T.copy(),
            tile_thresholds=np.array(values["screen_threshold"], np.float64),
            tile_bounds=tile_bounds,
            tile_scores=tiles.values,
            block_bounds=block_bounds,
            column_bounds=column_bounds,
            scores=scores.cut_by(column_bounds[block_bounds]),
            values=numbers["value"].copy(),
            chance=chance.cut_by(block_bounds) if self._sizes["chance"] else chance.values,
            chance_sums=sums.sum(axis=0),
            shortest=numbers["shortest"].copy(),
            longest=numbers["longest"].copy(),
            spacing_first=numbers["first_distance"].copy(),
            spacing_bounds=spacing_bounds,
            spacing=self._joined("packed_spacing", "<f4").cut_by(spacing_bounds[block_bounds]),
            members=PackedMembers(
                names=tuple(values["member_name"]),
                residues=tuple(values["member_residues"]),
                families=tuple(owners),
            ),
        )

    def _values_by_model(self, keys: Sequence[str]) -> dict[str, list[Any]]:
        """Repeat a divided family's values for each subfamily, but for those that are its own."""
        count = len(self._values["name"])
        values = self._values | {"key": list(keys), "subfamily": [None] * count}
        if not self._divided:
            return values
        owners = np.repeat(np.arange(count), self._model_counts()).tolist()
        for name in (*SCALARS, "key", "subfamily", "member_count"):
            values[name] = values[name] and [values[name][owner] for owner in owners]
        own_values = [name for name in subfamily_list.OWN_VALUES if name in SCALARS]
        for family, entries in self._divided.items():
            for number, entry in enumerate(entries):
                index = bisect_left(owners, family) + number
                values["subfamily"][index] = number + 1
                for name in own_values:
                    values[name][index] = entry[name]
                if values["member_count"]:
                    values["member_count"][index] = entry["members"]
        return values

    def _model_counts(self) -> Ints:
        counts = np.ones(len(self._values["name"]), np.int64)
        counts[list(self._divided)] = list(map(len, self._divided.values()))
        return counts

    def _sizes_by_model(self, name: str, sizes: Ints) -> Ints:
        """Share each family's rows of one of the `ARRAYS` among its models."""
        counts = self._model_counts()
        shared, firsts = np.repeat(sizes, counts), bounds_of(counts)
        for family, entries in self._divided.items():
            if sizes[family]:
                own = [entry[subfamily_list.COUNTED_IN[name]] for entry in entries]
                if sum(own) != sizes[family] or min(own) < 0:
                    raise ValueError(f"a family's {name} do not fit its subfamilies")
                shared[firsts[family] : firsts[family + 1]] = own
        return shared

    def _joined(self, name: str, dtype: str, *shape: int) -> JoinedArrays:
        """Decode one of the `ARRAYS`, whose rows have this shape. A missing one is empty."""
        count = len(self._values["name"])
        in_bytes = np.array(self._sizes[name] or [0] * count, np.int64).reshape(count)
        sizes, rests = np.divmod(in_bytes, np.dtype(dtype).itemsize * np.prod(shape, dtype=int))
        if rests.any() or (sizes < 0).any():
            raise ValueError(f"a family's {name} are cut short")
        array = to_array(self._data[name], dtype).reshape(sizes.sum(), *shape)
        return JoinedArrays(array, self._sizes_by_model(name, sizes))


def to_array(data: bytes | bytearray, dtype: str) -> NDArray[Any]:
    """Read stored bytes as an array in this machine's byte order, without a copy if possible."""
    return np.frombuffer(data, dtype).astype(dtype.lstrip("<"), copy=False)
