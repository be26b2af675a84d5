"""The chain ranking, which scores a domain by the sum of odds over all chains of its blocks.

This is the default ranking. Its methods are steps of `Searcher.search`, in the order in which they
run. The score itself is in `scoring/chain_score.py`, because calibration needs it too.
"""

import math
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import ChainScorer, length_bits
from blocksdb.search.engines.significance import BlockStatistics, group_significance
from blocksdb.search.groups import HitGroups, Table
from blocksdb.search.prefilter.chain_candidates import Candidates
from blocksdb.search.queries.frames import QueryFrames, Windows

from .domains import PartJoiner, all_domains, as_groups


@dataclass(frozen=True)
class ChainSettings:
    """The constants of the chain ranking."""

    part_bits: float = 17
    """A part of a domain must score so many bits to be joined to another."""
    ranked_length: int = 2000
    """Hits are ranked within stretches of this many residues, as in the classic ranking."""


SETTINGS = ChainSettings()


class ChainRanking:
    """Finds the domains that may reach an E-value threshold, and works out their significance."""

    def __init__(self, packed: PackedFamilies, statistics: BlockStatistics, evalue: float) -> None:
        self.scorer = ChainScorer(packed)
        self._statistics = statistics
        self._joiner = PartJoiner(packed)
        self._sizes = np.diff(packed.block_bounds)
        self._locations, self._slopes = packed.tails.T
        self._reported = self.bits_needed(evalue)

    def bits_needed(self, evalue: float) -> Floats:
        """Return what each family needs for an E-value, beyond what a query's length adds."""
        bits: Floats = self._locations - math.log2(min(evalue / len(self._sizes), 1)) / self._slopes
        return bits

    def domains(
        self, windows: EncodedSequences, searched: Ints, found: Candidates, in_band: bool
    ) -> HitGroups:
        """Find the candidates' domains and parts of domains, the repeats too only `in_band`."""
        reported = self._reported[found.families] + length_bits(searched[found.windows])
        return all_domains(
            self.scorer, windows, found, np.minimum(reported, SETTINGS.part_bits), in_band
        )

    def join_parts(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Join the parts of each domain, after looking in DNA for those in other frames."""
        if frames.translated:
            groups = HitGroups.joined([groups, self._in_other_frames(groups, frames)])
        return self._joiner.join(groups, _are_parts(groups), frames.step)

    def with_evalues(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Fill in each domain's E-value, from the tail of its family's chance scores."""
        rows = domains.rows
        above = rows["bits"] - length_bits(frames.searched(rows["sequence"]))
        above -= self._locations[rows["family"]]
        log_p = np.minimum(-self._slopes[rows["family"]] * above * math.log10(2), 0)
        rows["log_evalue"] = log_p + math.log10(len(self._sizes))
        return domains

    def with_group_p(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Fill in the hits' ranks, and from them each domain's hypergeometric significance.

        A hit ranks below the better hits of the query's domains, and below those that chance would
        give all blocks, since most blocks were never scanned.
        """
        hits, owners = domains.hits, domains.owners
        lengths = np.minimum(frames.searched(domains.rows["sequence"]), SETTINGS.ranked_length)
        scores = self._statistics.scale.calibrated(hits["raw"], hits["block"])
        stretch = domains.starts // (SETTINGS.ranked_length * frames.step)
        pools = (domains.rows["sequence"] << 32 | stretch)[owners]
        order = np.lexsort((-scores, pools))
        place = np.arange(len(order)) - np.searchsorted(pools[order], pools[order])
        by_chance = lengths[owners] * self._statistics.hits_a_residue(scores)
        hits["rank"][order] = place + 1
        hits["rank"] += by_chance.astype(np.int64)

        by_rank = order[np.argsort(owners[order], kind="stable")]
        allowed = self._allowed(domains, by_rank[domains.bounds[:-1]], frames.step)
        ranked = HitGroups(domains.rows, hits.take(by_rank))
        domains.rows["log_p"] = group_significance(ranked, allowed[by_rank], lengths, self._sizes)
        return domains

    def best_within(
        self, rows: Table, starts: Ints, ends: Ints, frames: QueryFrames
    ) -> tuple[HitGroups, Ints]:
        """Trace the best chain of each row's family, however weak, in a range on the row's strand.

        Returns the groups, and the index of each one's row. A range without any hit has no group.
        """
        windows = Windows(rows["sequence"], starts, (ends - starts) // frames.step)
        encoded = frames.encoded(windows)
        stretches = Stretches(rows["family"], encoded.bounds[:-1], encoded.bounds[1:])
        best = self.scorer.best_domains(encoded.codes, stretches, np.full(len(rows), -np.inf))
        found = as_groups(best, encoded, rows["family"][best.stretches], best.stretches)
        return frames.on_strands(found, windows), best.stretches

    def around(self, groups: HitGroups, frames: QueryFrames) -> tuple[HitGroups, Ints]:
        """Trace the best chain where each group lies, with room for the blocks that it lacks."""
        before, after = (frames.step * reach for reach in self._joiner.missing(groups))
        starts = np.maximum(groups.starts - before, groups.starts % frames.step)
        ends = np.minimum(groups.ends + after, frames.lengths[groups.rows["sequence"] // 2])
        return self.best_within(groups.rows, starts, ends, frames)

    def _in_other_frames(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Find what frameshifts cut off these domains, which the prefilter may well have missed."""
        groups = groups.where(_are_parts(groups))
        before, after = self._joiner.missing(groups)
        cut = np.flatnonzero(before + after > 0)
        starts = groups.starts[cut] - 3 * before[cut]
        windows = frames.other_frames(
            groups.rows["sequence"][cut], starts, (groups.ends + 3 * after)[cut]
        )
        families = np.repeat(groups.rows["family"][cut], 2)
        least = np.full(len(families), SETTINGS.part_bits)
        encoded = frames.encoded(windows)
        candidates = Candidates.whole(encoded, families, np.arange(len(families)))
        found = all_domains(self.scorer, encoded, candidates, least)
        return frames.on_strands(found, windows)

    def _allowed(self, groups: HitGroups, anchors: Ints, step: int) -> Ints:
        """Say how far each hit might lie from its neighbour on the anchor's side."""
        hits, index = groups.hits, np.arange(len(groups.hits))
        neighbour = index + np.sign(anchors[groups.owners] - index)
        before, after = np.minimum(index, neighbour), np.maximum(index, neighbour)
        farthest = self._statistics.farthest(hits["block"][before], hits["block"][after])
        seen: Ints = (hits["start"][after] - hits["end"][before]) // step
        return np.maximum(farthest, seen)


def _are_parts(groups: HitGroups) -> Flags:
    """Flag the groups that may be joined. No join may depend on the E-value threshold."""
    return groups.rows["bits"] >= SETTINGS.part_bits
