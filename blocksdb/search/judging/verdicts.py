"""Telling members from relatives, which is the step between finding domains and reporting them.

Each domain is held to its family's cutoff, scaled to the columns that its query has room for. Of
two families that claim the same stretch, only the better can have it as a member.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.coverage import PieceCutoffs, columns_in_reach, domain_bits
from blocksdb.search.groups import HitGroups
from blocksdb.search.legacy.old_rows import ordered_by_evalue
from blocksdb.search.queries.frames import QueryFrames

from .overlaps import QuerySpans, outscored, overlapped_by


@dataclass(frozen=True)
class VerdictSettings:
    """The constants of ordering a query's calls and comparing them."""

    insertion: int = 40
    """Two hits that lie so many residues farther apart than in any member enclose an insertion."""


SETTINGS = VerdictSettings()


class Verdicts:
    """Gives groups their bits and cutoffs, puts them in order, and decides which are members."""

    def __init__(self, packed: PackedFamilies) -> None:
        self._packed = packed
        self._cutoffs = PieceCutoffs(packed)
        self._by_bits = not ordered_by_evalue(packed)
        self._farthest = packed.farthest_starts()

    def with_cutoffs(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Fill in each chain's reported bits, and the bits that a member needs in its place."""
        rows, step = domains.rows, frames.step
        room_after = frames.lengths[domains.strands.queries] - domains.ends
        first, end = domains.column_ranges(step)
        first, end = first - domains.starts // step, end + room_after // step
        in_reach = columns_in_reach(
            self._packed, rows["family"], first, end, all_protein=not frames.translated
        )
        residues = (domains.ends - domains.starts) // step
        rows["domain_bits"] = domain_bits(rows["bits"], residues).round(1)
        rows["cutoff"] = self._cutoffs.needed(rows["family"], *in_reach).round(1)
        return domains

    def distinct(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Drop each group that a more significant one of its own family overlaps."""
        groups = _best_first(groups, by_bits=False)
        better, families = overlapped_by(self._spans(groups, frames)), groups.rows["family"]
        return groups.where((better < 0) | (families[better] != families))

    def decided(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Sort each query's groups from the best, drop duplicates, and mark rivals and members."""
        groups = _best_first(groups, by_bits=self._by_bits)
        rows, spans = groups.rows, self._spans(groups, frames)
        better = overlapped_by(spans)
        rows["rival"] = np.where(better < 0, -1, rows["family"][better])
        kept = rows["rival"] != rows["family"]
        # A curator's cutoff means what it says, whatever else the query resembles.
        is_best = self._packed.curated[rows["family"]] | ~outscored(spans, better)
        rows["is_member"] = (rows["domain_bits"] >= rows["cutoff"]) & is_best
        return groups.where(kept)

    def _spans(self, groups: HitGroups, frames: QueryFrames) -> QuerySpans:
        hits, owners, strands = groups.hits, groups.owners, groups.strands
        extra = np.diff(hits["start"]) // frames.step - np.diff(self._farthest[hits["block"]])
        gaps = np.flatnonzero((extra > SETTINGS.insertion) & (np.diff(owners) == 0))
        ranges = frames.forward(strands[owners[gaps]], hits["end"][gaps], hits["start"][gaps + 1])
        insertions: dict[int, list[tuple[int, int]]] = {}
        for owner, start, end in zip(owners[gaps].tolist(), *ranges, strict=True):
            insertions.setdefault(owner, []).append((start, end))
        starts, ends = frames.forward(strands, groups.starts, groups.ends)
        return QuerySpans(strands.queries, groups.rows["family"], starts, ends, insertions)


def interleaved(parts: Sequence[HitGroups]) -> HitGroups:
    """Put the judged groups of several engines in one order, in which each keeps its own."""
    # An engine need not order its groups by their bits, so each goes by the lowest so far.
    keys = [
        np.maximum.accumulate((own.strands.queries << 32) - np.rint(10 * own.rows["domain_bits"]))
        for own in parts
    ]
    return HitGroups.joined(parts).select(np.argsort(np.concatenate(keys), kind="stable"))


def _best_first(groups: HitGroups, *, by_bits: bool) -> HitGroups:
    rows = groups.rows
    keys = [groups.starts, rows["sequence"], rows["family"], -rows["bits"], rows["log_evalue"]]
    keys += [-rows["domain_bits"]] if by_bits else []
    return groups.select(np.lexsort((*keys, groups.strands.queries)))
