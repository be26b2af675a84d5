"""Joining a domain that was found in parts.

A long insertion, a frameshift or the end of a window cuts a domain in two, and `PartJoiner` tells
such parts from repeats.
"""

from bisect import bisect
from dataclasses import dataclass
from operator import lt
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Flags, Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.search.groups import HitGroups, Table


@dataclass(frozen=True)
class JoinSettings:
    """The constants of joining parts."""

    part_bits: float = 17
    """A part of a domain must score so many bits to be joined to another."""
    longest_insertion: int = 300
    """Two parts may lie so many residues farther apart than their blocks do in the members."""
    slack: int = 10
    """Two parts that claim the same blocks may differ by so many residues on where they are."""
    claimed_twice: float = 0.25
    """If they differ by more, this share of the weaker's score may be lost in making them agree."""
    join_cost: float = 12
    """A join costs so many bits, since the weaker part might have been in many places."""


SETTINGS = JoinSettings()


def are_parts(groups: HitGroups) -> Flags:
    """Flag the groups that may be joined. No join may depend on the E-value threshold."""
    return groups.rows["bits"] >= SETTINGS.part_bits


class _Part(NamedTuple):
    bits: float
    hits: Table


class PartJoiner:
    """Joins neighbouring groups of one family that are parts of one domain."""

    def __init__(self, packed: PackedFamilies) -> None:
        self._block_bounds = packed.block_bounds
        self._farthest = packed.farthest_starts()
        self._farthest_ends = self._farthest + np.diff(packed.column_bounds)

    def missing(self, groups: HitGroups) -> tuple[Ints, Ints]:
        """Say how many residues before and after each group the blocks that it lacks may reach."""
        families, blocks = groups.rows["family"], groups.hits["block"]
        first, last = self._block_bounds[families], self._block_bounds[families + 1] - 1
        before = self._farthest[blocks[groups.bounds[:-1]]] - self._farthest[first]
        after = self._farthest_ends[last] - self._farthest_ends[blocks[groups.bounds[1:] - 1]]
        return before, after

    def join(self, groups: HitGroups, step: int) -> HitGroups:
        """Replace parts by their whole. A residue is `step` positions of the groups' sequence."""
        rows, strong = groups.rows, np.flatnonzero(are_parts(groups))
        keys = (groups.starts[strong], rows["family"][strong], rows["sequence"][strong])
        order = strong[np.lexsort(keys)]
        related = (np.diff(rows["sequence"][order]) == 0) & (np.diff(rows["family"][order]) == 0)

        kept = np.ones(len(groups), bool)
        wholes: dict[int, _Part] = {}  # Each is kept under its last part so far.
        for at in np.flatnonzero(related):
            first, second = int(order[at]), int(order[at + 1])
            before = wholes.get(first) or _Part(rows["bits"][first], groups.hits_of(first))
            after = _Part(rows["bits"][second], groups.hits_of(second))
            if self._continues(before.hits, after.hits, step):
                wholes.pop(first, None)
                wholes[second] = _united(before, after)
                kept[[first, second]] = False
        if not wholes:
            return groups
        joined = rows[list(wholes)]
        joined["bits"] = [whole.bits for whole in wholes.values()]
        joined["size"] = [len(whole.hits) for whole in wholes.values()]
        hits = np.concatenate([whole.hits for whole in wholes.values()])
        return HitGroups.joined([groups.where(kept), HitGroups(joined, hits)])

    def _continues(self, before: Table, after: Table, step: int) -> bool:
        """Tell whether two parts are one domain, and not two repeats."""
        kept = np.searchsorted(before["block"], after["block"])
        same = before.take(kept, mode="clip")
        near = np.minimum(SETTINGS.slack * step, (same["end"] - same["start"]) / 2)
        if (
            (same["block"] == after["block"]) & (abs(after["start"] - same["start"]) <= near)
        ).any():
            return True

        # Each may have run on past the cut by chance. Try handing over at each block of the second.
        lost = bounds_of(before["raw"][::-1])[len(before) - kept] + bounds_of(after["raw"])[:-1]
        cut = int(lost.argmin())
        weaker = min(before["raw"].sum(), after["raw"].sum())
        if kept[cut] == 0 or lost[cut] > SETTINGS.claimed_twice * weaker:
            return False
        last, first = before[kept[cut] - 1], after[cut]
        longest = self._farthest[first["block"]] - self._farthest[last["block"]]
        distance = (first["start"] - last["start"]) / step
        return bool(-SETTINGS.slack <= distance <= longest + SETTINGS.longest_insertion)


def _united(first: _Part, second: _Part) -> _Part:
    """Keep the best hits that are in order. The weaker part adds the new share of its bits."""
    weaker, stronger = sorted([first, second], key=lambda part: part.bits)
    hits = np.concatenate([stronger.hits, weaker.hits])
    places = hits[["block", "start", "end"]].tolist()
    taken: list[int] = []  # They stay in the family's order.
    for index in np.argsort(-hits["raw"], kind="stable").tolist():
        at = bisect(taken, places[index], key=places.__getitem__)
        follows = at == 0 or all(map(lt, places[taken[at - 1]], places[index]))
        if follows and (at == len(taken) or all(map(lt, places[index], places[taken[at]]))):
            taken.insert(at, index)
    hits = hits[taken]
    gained = hits["raw"].sum() - stronger.hits["raw"].sum()
    share = np.clip(gained / max(weaker.hits["raw"].sum(), UNITS_PER_BIT), 0, 1)
    return _Part(stronger.bits + max(0, share * weaker.bits - SETTINGS.join_cost), hits)
