"""Which families have which members, so that labels of the same sequences do not compete."""

from functools import cached_property

import numpy as np

from blocksdb.core.arrays import Flags, Ints
from blocksdb.core.packed_families import PackedFamilies


class SharedMembers:
    """The members of a set of families, each known by the checksum of its residues."""

    def __init__(self, packed: PackedFamilies) -> None:
        self._packed = packed

    def have(self, models: Ints, hashes: Ints) -> Flags:
        """Tell whether the whole family of each of these models has a member with this checksum."""
        return _among(
            hashes.astype(np.int64) << 31 | self._packed.first_models[models], self._labels
        )

    def between(self, models: Ints, others: Ints) -> Flags:
        """Tell for each pair of models whether their whole families have a member in common."""
        first, second = self._packed.first_models[models], self._packed.first_models[others]
        return _among(np.minimum(first, second) << 31 | np.maximum(first, second), self._pairs)

    @cached_property
    def _labels(self) -> Ints:
        """A sorted number for each member and family, with the checksum in its high bits."""
        hashes, sizes = self._packed.member_hashes
        return _distinct(
            hashes.astype(np.int64) << 31 | np.repeat(self._packed.first_models, sizes)
        )

    @cached_property
    def _pairs(self) -> Ints:
        """A sorted number for each two families that share a member."""
        hashes, families = np.divmod(self._labels, 1 << 31)
        pairs: list[Ints] = [np.zeros(0, np.int64)]
        firsts, apart = np.arange(len(hashes)), 1
        while len(firsts := firsts[firsts + apart < len(hashes)]):
            firsts = firsts[hashes[firsts] == hashes[firsts + apart]]
            pairs.append(_distinct(families[firsts] << 31 | families[firsts + apart]))
            apart += 1
        return _distinct(np.concatenate(pairs))


def _distinct(numbers: Ints) -> Ints:
    """Do as `np.unique` does, whose first call imports more than a whole search otherwise needs."""
    numbers = np.sort(numbers)
    return numbers[np.diff(numbers, prepend=-1) > 0]


def _among(numbers: Ints, ordered: Ints) -> Flags:
    return np.asarray(ordered.searchsorted(numbers, "right") > ordered.searchsorted(numbers))
