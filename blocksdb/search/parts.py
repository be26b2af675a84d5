"""Joining the parts of a domain that a long insertion, a frameshift or a window's end has cut."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.family import UNITS_PER_BIT
from ..core.models import Models
from .groups import Groups, Table


@dataclass(frozen=True)
class JoinSettings:
    longest_insertion: int = 300
    """Residues by which two parts may lie farther apart than their blocks do in the members."""
    slack: int = 10
    """Residues by which two parts that claim the same blocks may differ on where they are."""
    cost: float = 12
    """Bits that a join costs: the weaker part might have been in many places."""


SETTINGS = JoinSettings()


class _Part(NamedTuple):
    bits: float
    hits: Table


class PartJoiner:
    def __init__(self, models: Models, least_bits: float) -> None:
        self._least_bits = least_bits
        # Where each block starts if all lie at their longest distances.
        self._farthest = models.column_bounds[:-1] + np.cumsum(models.longest)

    def join(self, groups: Groups, allowance: Floats, step: int) -> Groups:
        """Only parts that score `least_bits` over their allowance are joined, so that no result
        depends on how many weaker ones the search asked for."""
        rows = groups.rows
        strong = np.flatnonzero(rows["bits"] >= self._least_bits + allowance)
        keys = (groups.starts[strong], rows["family"][strong], rows["sequence"][strong])
        order = strong[np.lexsort(keys)]
        related = (np.diff(rows["sequence"][order]) == 0) & (np.diff(rows["family"][order]) == 0)

        kept = np.ones(len(groups), bool)
        wholes: dict[int, _Part] = {}  # by the last part so far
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
        return Groups.joined([groups.select(np.flatnonzero(kept)), Groups(joined, hits)])

    def _continues(self, before: Table, after: Table, step: int) -> bool:
        """Whether two parts are one domain, and not two repeats."""
        _, mine, theirs = np.intersect1d(before["block"], after["block"], return_indices=True)
        if len(mine):
            shifts = np.abs(after["start"][theirs] - before["start"][mine]) / step
            width = (before["end"] - before["start"])[mine] / step
            return bool((shifts <= np.minimum(SETTINGS.slack, width / 2)).any())
        earlier = before[before["block"] < after["block"][0]]
        if not len(earlier):
            return False
        last, first = earlier[-1], after[0]
        distance = (first["start"] - last["start"]) / step
        longest = self._farthest[first["block"]] - self._farthest[last["block"]]
        interleaved = len(earlier) < len(before)
        more = SETTINGS.slack if interleaved else SETTINGS.longest_insertion
        return bool(0 < distance <= longest + more)


def _united(first: _Part, second: _Part) -> _Part:
    """The best hits that are in order. The weaker part adds the share of its bits that is new."""
    weaker, stronger = sorted([first, second], key=lambda part: part.bits)
    hits = np.concatenate([stronger.hits, weaker.hits])
    taken: list[int] = []
    for index in np.argsort(-hits["raw"], kind="stable"):
        others, hit = hits[taken], hits[index]
        side = np.sign(others["block"] - hit["block"])
        starts, ends = np.sign(others["start"] - hit["start"]), np.sign(others["end"] - hit["end"])
        if ((side != 0) & (side == starts) & (side == ends)).all():
            taken.append(index)
    hits = np.sort(hits[taken], order="block")
    gained = hits["raw"].sum() - stronger.hits["raw"].sum()
    share = np.clip(gained / max(weaker.hits["raw"].sum(), UNITS_PER_BIT), 0, 1)
    return _Part(stronger.bits + max(0, share * weaker.bits - SETTINGS.cost), hits)
