"""All that a search needs of a set of families, packed in a few flat arrays.

The store loads these straight from its bytes, and the builder packs them from families in memory.
The kernels take the arrays as they are.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Ints, bounds_of
from .family import CURATED, FIELD, Family, ModelKey, models_of

OPTIONAL_ARRAYS = (
    *("block_bits", "sharp_scores", "tile_columns", "seed_words", "seed_groups"),
    *("member_hashes", "representatives"),
)
"""A search uses these arrays of a `Family`, which it may lack."""

_FAMILY_FIELDS = [field.name for field in fields(Family)]


class JoinedArrays(NamedTuple):
    """One array of each family, laid end to end."""

    values: NDArray[Any]
    sizes: Ints
    """Each family has so many rows, which is none if it lacks the array."""

    @classmethod
    def of(cls, arrays: Sequence[NDArray[Any] | None]) -> Self:
        """Join the arrays that are not None."""
        given = [array for array in arrays if array is not None]
        sizes = np.array([0 if array is None else len(array) for array in arrays])
        return cls(np.concatenate(given) if given else np.empty(0), sizes)

    def of_type(self, dtype: type) -> Self:
        """Return the arrays with this type, which they lack if no family has any."""
        return self._replace(values=self.values.astype(dtype, copy=False))

    def cut_by(self, bounds: Ints) -> NDArray[Any]:
        """Return the values, or raise `ValueError` unless each family's lie within its bounds."""
        if not np.array_equal(self.sizes, np.diff(bounds)):
            raise ValueError("an array does not fit its family's blocks")
        return self.values

    def over(self, defaults: NDArray[Any], bounds: Ints) -> NDArray[Any]:
        """Return the values, with its run of `defaults` for each family that has none."""
        given = self.sizes > 0
        values = self.cut_by(bounds_of(np.diff(bounds) * given))
        if given.all() or not given.any():
            return values if given.all() else defaults
        mixed = defaults.copy()
        mixed[np.repeat(given, np.diff(bounds))] = values
        return mixed


class PackedProfiles:
    """The profile HMMs of some of a set of families. The store has a kind that reads them late."""

    def __init__(self, by_index: Mapping[int, bytes]) -> None:
        self._by_index = by_index

    def read(self, families: Sequence[int]) -> Iterator[bytes]:
        """Yield the profiles of the families at these indices."""
        return (self._by_index[family] for family in families)


class PackedMembers(NamedTuple):
    """The members of a set of families, family after family."""

    names: tuple[str, ...] = ()
    residues: tuple[str, ...] = ()
    families: tuple[int, ...] = ()
    """Each member belongs to the family at this index."""


@dataclass(frozen=True, eq=False)
class PackedFamilies:
    """A set of F families, sorted by name, that have B blocks in all.

    Each subfamily of a divided family counts as a family here, under the name that they share.
    Each `*_bounds` cuts a flat array into runs. The other fields mean what those of `Family` and
    `Block` do. All arrays are contiguous.
    """

    release: str
    """This is the release's name, or the working state's content hash."""

    names: tuple[str, ...]
    descriptions: tuple[str, ...]
    tails: NDArray[np.float64]  # (F, 2): location, slope
    tile_thresholds: NDArray[np.float64]  # (F,)
    tile_bounds: NDArray[np.int64]  # (F + 1,) into tile_scores
    tile_scores: NDArray[np.int8]  # (tiles' columns, letters)
    block_bounds: NDArray[np.int64]  # (F + 1,) into the blocks

    column_bounds: NDArray[np.int64]  # (B + 1,) into scores
    scores: NDArray[np.int8]  # (columns, letters)
    values: NDArray[np.int64]  # (B,)
    chance: NDArray[np.float32]  # (B, knots), or no rows if it was not asked for
    chance_sums: NDArray[np.float64]  # (knots,): the chances of all blocks together, not as logs
    shortest: NDArray[np.int64]  # (B,)
    longest: NDArray[np.int64]  # (B,)
    spacing_first: NDArray[np.int64]  # (B,)
    spacing_bounds: NDArray[np.int64]  # (B + 1,) into spacing
    spacing: NDArray[np.float32]

    scoring_versions: NDArray[np.int64]  # (F,)
    accessions: tuple[str | None, ...]
    clans: tuple[str | None, ...]
    cutoffs: NDArray[np.float64]  # (F,), NaN for none
    learned_cutoffs: NDArray[np.float64]  # (F,), which are `cutoffs` where there are none
    curated: Flags  # (F,): whether the cutoff alone decides, as one from a file does
    block_bits: NDArray[np.float32]  # (B,), NaN for none
    sharp_scores: NDArray[np.int8]  # (columns, letters), which are `scores` where there are none
    tile_columns: NDArray[np.int32]  # (tiles' columns,), -1 for none
    seed_bounds: NDArray[np.int64]  # (F + 1,) into seed_words
    seed_words: NDArray[np.uint16]  # (words, 2)
    seed_groups: NDArray[np.uint8]  # (columns, 2), 0 for none
    seed_locations: NDArray[np.float64]  # (F,), NaN for none
    extension_locations: NDArray[np.float64]  # (F,), NaN for none
    overhangs: NDArray[np.int64]  # (F,)
    reversal_weights: NDArray[np.float64]  # (F,)
    backward_bits: NDArray[np.float64]  # (F,)
    trace_bands: NDArray[np.float64]  # (F,), NaN for none
    group_tails: NDArray[np.float64]  # (F, 2), NaN for none
    domain_cutoffs: NDArray[np.float64]  # (F,), NaN for none
    by_best_domain: Flags  # (F,): whether the cutoff is for the best domain, and not for the sum
    subfamilies: NDArray[np.int64]  # (F,), 0 for a family of one model
    has_probability: Flags  # (F,)
    in_field: Flags  # (F,): whether the scope is a field
    member_hashes: JoinedArrays
    representatives: JoinedArrays
    seeds_per_bit: NDArray[np.float64]  # (F,), NaN for none
    has_profile: Flags  # (F,)
    profiles: PackedProfiles

    members: PackedMembers = PackedMembers()  # noqa: RUF009
    """These are empty unless they were asked for, since only a sensitive search needs them."""

    @classmethod
    def of(cls, families: Sequence[Family], release: str = "", *, members: bool = False) -> Self:
        """Pack one or more families that are already in memory."""
        families = models_of(families)
        blocks = [block for family in families for block in family.blocks]
        listed = (
            (member.name, member.residues, index)
            for index, family in enumerate(families)
            for member in family.members
        )
        block_bounds = bounds_of([len(family.blocks) for family in families])
        column_bounds = bounds_of([block.width for block in blocks])
        tile_bounds = bounds_of([len(family.tiles.scores) for family in families])
        scores = np.ascontiguousarray(np.concatenate([block.scores for block in blocks]))
        chance = np.array([block.calibration.chance for block in blocks])
        firsts = [at for at, one in enumerate(families) if at and one.name != families[at - 1].name]
        values = {name: [getattr(one, name) for one in families] for name in _FAMILY_FIELDS}
        arrays = {name: JoinedArrays.of(values[name]) for name in OPTIONAL_ARRAYS}
        return cls(
            **optional_fields(values, arrays, scores, block_bounds, column_bounds, tile_bounds),
            members=PackedMembers(*zip(*listed, strict=True)) if members else PackedMembers(),
            has_profile=np.array([family.profile is not None for family in families]),
            profiles=PackedProfiles({i: f.profile for i, f in enumerate(families) if f.profile}),
            release=release,
            names=tuple(family.name for family in families),
            descriptions=tuple(family.description for family in families),
            tails=np.array([family.tail for family in families], np.float64),
            tile_thresholds=np.array([family.tiles.threshold for family in families]),
            tile_bounds=tile_bounds,
            tile_scores=np.concatenate([family.tiles.scores for family in families]),
            block_bounds=block_bounds,
            column_bounds=column_bounds,
            scores=scores,
            values=np.array([block.calibration.value for block in blocks], np.int64),
            chance=chance,
            chance_sums=np.sum(
                list(map(summed_chances, np.split(chance, block_bounds[firsts]))), 0
            ),
            shortest=np.array([block.spacing.shortest for block in blocks], np.int64),
            longest=np.array([block.spacing.longest for block in blocks], np.int64),
            spacing_first=np.array([block.spacing.first for block in blocks], np.int64),
            spacing_bounds=bounds_of([len(block.spacing.probabilities) for block in blocks]),
            spacing=np.concatenate([block.spacing.probabilities for block in blocks]),
        )

    @cached_property
    def first_models(self) -> NDArray[np.int64]:
        """The index of the first that has each one's name, which stands for their whole family."""
        firsts = np.arange(len(self.names))
        for index in np.flatnonzero(self.subfamilies).tolist():
            firsts[index] = bisect_left(self.names, self.names[index])
        return firsts

    @property
    def family_names(self) -> list[str]:
        """The name of each whole family, once."""
        return list(dict.fromkeys(self.names))

    @property
    def keys(self) -> list[ModelKey]:
        """The key of each model."""
        return list(zip(self.names, (n or None for n in self.subfamilies.tolist()), strict=True))

    def index_of(self, key: ModelKey) -> int:
        """Find the model that has this key."""
        first, end = bisect_left(self.names, key[0]), bisect_right(self.names, key[0])
        return first + int(self.subfamilies[first:end].searchsorted(key[1] or 0))

    def family_column_bounds(self) -> NDArray[np.int64]:
        """Return the bounds that cut the columns into families."""
        return self.column_bounds[self.block_bounds]

    def typical_bits(self) -> NDArray[np.float64]:
        """Return what a typical held-out member of each family scores, or NaN if none was."""
        return np.add.reduceat(self.block_bits, self.block_bounds[:-1], dtype=np.float64)

    def farthest_starts(self) -> NDArray[np.int64]:
        """Return where each block starts if all lie at their longest distances."""
        return self.column_bounds[:-1] + np.cumsum(self.longest)


def summed_chances(chance: NDArray[np.float32]) -> NDArray[np.float64]:
    """Add up the chances of some blocks at each knot, given their logarithms."""
    # Double precision and a fixed order make the sum the same everywhere.
    sums: NDArray[np.float64] = np.exp(chance * math.log(10), dtype=np.float64).sum(axis=0)
    return sums


def optional_fields(
    values: Mapping[str, Sequence[Any]],
    arrays: Mapping[str, JoinedArrays],
    scores: NDArray[np.int8],
    block_bounds: Ints,
    column_bounds: Ints,
    tile_bounds: Ints,
) -> dict[str, Any]:
    """Pack the values that a family may lack, given by their names in `Family`.

    A value of None stands for the default. `arrays` has the `OPTIONAL_ARRAYS`.

    Raises:
        ValueError: If an array does not fit its family's blocks.
    """

    def each(name: str) -> list[Any]:
        default = getattr(Family, name)
        return [default if value is None else value for value in values[name]]

    tiles, words, groups = (arrays[name] for name in ("tile_columns", "seed_words", "seed_groups"))
    family_bounds = column_bounds[block_bounds]
    # Without a cutoff there is no verdict, and so no probability.
    pairs = zip(values["scope"], values["cutoff"], strict=True)
    scopes = [None if cutoff is None else scope for scope, cutoff in pairs]
    cutoffs, learned = (np.array(each(name), np.float64) for name in ("cutoff", "learned_cutoff"))
    no_bits = np.full(block_bounds[-1], np.nan, np.float32)
    return {
        "scoring_versions": np.array(each("scoring_version"), np.int64),
        "accessions": tuple(each("accession")),
        "subfamilies": np.array([number or 0 for number in values["subfamily"]], np.int64),
        "has_probability": np.array([scope is not None for scope in scopes]),
        "in_field": np.array([scope == FIELD for scope in scopes]),
        "member_hashes": arrays["member_hashes"].of_type(np.uint32),
        "representatives": arrays["representatives"].of_type(np.uint8),
        "seeds_per_bit": np.array(each("seeds_per_bit"), np.float64),
        "clans": tuple(each("clan")),
        "cutoffs": cutoffs,
        "domain_cutoffs": np.array(each("domain_cutoff"), np.float64),
        "by_best_domain": np.array([kind == "domain" for kind in values["score_type"]]),
        "learned_cutoffs": np.where(np.isnan(learned), cutoffs, learned),
        "curated": np.array([one in CURATED for one in each("cutoff_origin")]) & np.isnan(learned),
        "block_bits": arrays["block_bits"].over(no_bits, block_bounds),
        "sharp_scores": arrays["sharp_scores"].over(scores, family_bounds),
        "tile_columns": tiles.over(np.full(tile_bounds[-1], -1, np.int32), tile_bounds),
        "seed_bounds": bounds_of(words.sizes),
        "seed_words": words.values.astype(np.uint16, copy=False).reshape(-1, 2),
        "seed_groups": groups.over(np.zeros((len(scores), 2), np.uint8), family_bounds),
        "seed_locations": np.array(each("seed_location"), np.float64),
        "extension_locations": np.array(each("extension_location"), np.float64),
        "overhangs": np.array(each("overhang"), np.int64),
        "reversal_weights": np.array(each("reversal_weight"), np.float64),
        "backward_bits": np.array(each("backward_bits"), np.float64),
        "trace_bands": np.array(each("trace_band"), np.float64),
        "group_tails": np.array([tail or (None, None) for tail in each("group_tail")], np.float64),
    }
