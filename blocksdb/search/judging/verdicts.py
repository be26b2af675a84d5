"""Telling members from relatives, which is the step between finding domains and reporting them.

Each domain is held to its family's cutoff, scaled to the columns that its query has room for. Of
two families that claim the same stretch, only the better can have it as a member, unless they share
members. In a field, `field.py` then weighs each call against its rivals.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.family import SELECTION, member_hash
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.coverage import PieceCutoffs, columns_in_reach, domain_bits
from blocksdb.search.groups import HitGroups, Table
from blocksdb.search.legacy.old_rows import ordered_by_evalue
from blocksdb.search.queries.frames import QueryFrames

from .overlaps import QuerySpans, outscored, overlapped_by
from .probabilities import HIGHEST_PROBABILITY, CutoffEvidence, judge
from .shared_members import SharedMembers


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
        self._shared = SharedMembers(packed)
        self._field, self._weighed = None, packed.in_field & ~packed.curated
        if packed.in_field.any():
            from .field import FieldJudge  # Start-up counts.

            self._field = FieldJudge(packed, self._shared)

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
        packed, models = self._packed, rows["family"]
        for name, whole in (("cutoff", packed.cutoffs), ("learned_cutoff", packed.learned_cutoffs)):
            rows[name] = self._cutoffs.needed(whole[models], models, *in_reach).round(1)
        rows["typical"] = self._cutoffs.typical(rows["family"], *in_reach)
        return domains

    def distinct(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Drop each group that a more significant one of its own model overlaps."""
        groups = _best_first(groups, by_bits=False)
        families = groups.rows["family"]
        better = overlapped_by(self._spans(groups, frames)._replace(families=families))
        return groups.where((better < 0) | (families[better] != families))

    def decided(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Sort each query's groups from the best, drop duplicates, and mark rivals and members."""
        groups = self._one_model_each(_best_first(groups, by_bits=self._by_bits), frames)
        spans = self._spans(groups, frames)
        better = overlapped_by(spans)
        self._judge_by_cutoffs(groups.rows, spans, better)
        if self._field:
            self._field.weigh(groups, _best_on_stretch(better), frames)
        self._accept_own_members(groups.rows, spans, frames)
        if self._field:
            rows = groups.rows
            chances = np.where(
                np.isnan(rows["probability"]), rows["is_member"], rows["probability"]
            )
            groups = groups.select(np.lexsort((-chances, groups.strands.queries)))
            better = overlapped_by(spans := self._spans(groups, frames))
        groups.rows["rival"] = np.where(better < 0, -1, spans.families[better])
        return groups.where(groups.rows["rival"] != spans.families)

    def _one_model_each(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Drop the calls of a selection's family where another of its models has a member."""
        rows, packed = groups.rows, self._packed
        own = np.flatnonzero(((packed.subfamilies > 0) & ~self._weighed)[rows["family"]])
        if not len(own):
            return groups
        own = own[np.argsort(rows["domain_bits"][own] < rows["cutoff"][own], kind="stable")]
        spans = self._spans(groups.select(own), frames)
        apart = np.unique(spans.queries << 32 | spans.families, return_inverse=True)[1]
        kept = np.ones(len(rows), bool)
        kept[own] = overlapped_by(spans._replace(queries=apart)) < 0
        return groups.where(kept)

    def _judge_by_cutoffs(self, rows: Table, spans: QuerySpans, better: Ints) -> None:
        """Mark the calls that reach their cutoffs and lose to no rival, and say how surely."""
        models, bits = rows["family"], rows["domain_bits"]
        loses = outscored(spans, better) & (spans.families != spans.families[better])
        loses[loses] = ~self._shared.between(models[loses], models[better[loses]])
        # A file's cutoff means what it says, whatever else the query resembles.
        rows["is_member"] = (bits >= rows["cutoff"]) & (self._packed.curated[models] | ~loses)
        rivals = np.where(loses, bits[better], 0)
        np.maximum.at(rivals, better[loses], bits[loses])
        rows["probability"] = np.nan
        own = np.flatnonzero((self._packed.has_probability & ~self._weighed)[models])
        judged = rows[own]
        cutoffs, typical, passes = (
            rows[n][own] for n in ("learned_cutoff", "typical", "is_member")
        )
        evidence = CutoffEvidence(bits[own], cutoffs, typical, rivals[own], passes)
        judge(judged, evidence, SELECTION, passes, self._packed.curated[judged["family"]])
        rows[own] = judged

    def _accept_own_members(self, rows: Table, spans: QuerySpans, frames: QueryFrames) -> None:
        """Make a family's best call certain where the query is one of its members, unchanged."""
        packed = self._packed
        is_raised = (packed.cutoffs > packed.learned_cutoffs)[rows["family"]]
        allowed = ~is_raised | (rows["domain_bits"] >= packed.cutoffs[rows["family"]])
        own = np.flatnonzero((packed.has_probability & ~packed.curated)[rows["family"]] & allowed)
        if frames.translated or not len(own):
            return
        queries, query_of = np.unique(spans.queries[own], return_inverse=True)
        hashes = np.array([member_hash(frames.queries[query].residues) for query in queries])
        own = own[self._shared.have(rows["family"][own], hashes[query_of])]
        own = own[np.unique(spans.queries[own] << 32 | spans.families[own], return_index=True)[1]]
        rows["is_member"][own], rows["probability"][own] = True, HIGHEST_PROBABILITY
        rows["cutoff"][own] = np.minimum(rows["cutoff"][own], rows["domain_bits"][own])

    def _spans(self, groups: HitGroups, frames: QueryFrames) -> QuerySpans:
        hits, owners, strands = groups.hits, groups.owners, groups.strands
        extra = np.diff(hits["start"]) // frames.step - np.diff(self._farthest[hits["block"]])
        gaps = np.flatnonzero((extra > SETTINGS.insertion) & (np.diff(owners) == 0))
        ranges = frames.forward(strands[owners[gaps]], hits["end"][gaps], hits["start"][gaps + 1])
        insertions: dict[int, list[tuple[int, int]]] = {}
        for owner, start, end in zip(owners[gaps].tolist(), *ranges, strict=True):
            insertions.setdefault(owner, []).append((start, end))
        starts, ends = frames.forward(strands, groups.starts, groups.ends)
        families = self._packed.first_models[groups.rows["family"]]
        return QuerySpans(strands.queries, families, starts, ends, insertions)


def interleaved(parts: Sequence[HitGroups]) -> HitGroups:
    """Put the judged groups of several engines in one order, in which each keeps its own."""
    # An engine need not order its groups by their bits, so each goes by the lowest so far.
    keys = [
        np.maximum.accumulate((own.strands.queries << 32) - np.rint(10 * own.rows["domain_bits"]))
        for own in parts
    ]
    return HitGroups.joined(parts).select(np.argsort(np.concatenate(keys), kind="stable"))


def _best_on_stretch(better: Ints) -> Ints:
    """Follow each call's better ones to the one that nothing overlaps."""
    best = np.where(better < 0, np.arange(len(better)), better)
    while (best != best[best]).any():
        best = best[best]
    return best


def _best_first(groups: HitGroups, *, by_bits: bool) -> HitGroups:
    rows = groups.rows
    keys = [groups.starts, rows["sequence"], rows["family"], -rows["bits"], rows["log_evalue"]]
    keys += [-rows["domain_bits"]] if by_bits else []
    return groups.select(np.lexsort((*keys, groups.strands.queries)))
