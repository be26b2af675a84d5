"""The chain ranking: screen every family, then score the chains of those that pass."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from blocksdb.core.arrays import Flags, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.chain_score import ChainScorer, length_bits
from blocksdb.search.domains import all_domains
from blocksdb.search.frames import QueryFrames, WindowSize
from blocksdb.search.groups import HitGroups
from blocksdb.search.parts import PartJoiner
from blocksdb.search.significance import BlockStatistics, group_significance


@dataclass(frozen=True)
class ChainSettings:
    window: WindowSize = WindowSize(length=4000, overlap=500)  # noqa: RUF009
    part_bits: float = 17
    """What a part of a domain must score to be joined to another."""
    ranked_length: int = 2000
    """Hits are ranked within stretches of this many residues, as in the classic ranking."""


SETTINGS = ChainSettings()


class Prefilter(Protocol):
    def passing(self, windows: EncodedSequences, searched: Ints) -> tuple[Ints, Ints]:
        """The families that are worth scoring, and beside each a window; by family."""


class ChainRanking:
    window = SETTINGS.window

    def __init__(
        self, models: PackedFamilies, chance: BlockStatistics, evalue: float, screen: Prefilter
    ) -> None:
        self._chance = chance
        self._p = min(evalue / len(models.names), 1)
        self._screen = screen
        self.scorer = ChainScorer(models)
        self._joiner = PartJoiner(models)
        self._sizes = np.diff(models.block_bounds)
        self._locations, self._slopes = models.tails.T
        self._log_evalue = math.log10(evalue)

    def find(self, windows: EncodedSequences, searched: Ints) -> HitGroups:
        """Each domain of each family in each window, and the parts that may join into one."""
        families, sequences = self._screen.passing(windows, searched)
        reported = self._locations[families] - math.log2(self._p) / self._slopes[families]
        least = np.minimum(reported + length_bits(searched[sequences]), SETTINGS.part_bits)
        return all_domains(self.scorer, windows, families, sequences, least)

    def finish(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        return self.reportable(self.rated(self.joined(groups, reading), reading), reading)

    def joined(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        if reading.translated:
            groups = HitGroups.joined([groups, self._in_other_frames(groups, reading)])
        return self._joiner.join(groups, self._are_parts(groups), reading.step)

    def rated(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        """With E-values."""
        rows = groups.rows
        above = rows["bits"] - length_bits(reading.searched(rows["sequence"]))
        above -= self._locations[rows["family"]]
        log_p = np.minimum(-self._slopes[rows["family"]] * above * math.log10(2), 0)
        rows["log_evalue"] = log_p + math.log10(len(self._sizes))
        return groups

    def reportable(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        """Those under the E-value threshold, with their ranks and significance."""
        searched = reading.searched(groups.rows["sequence"])
        self._rank(groups, np.minimum(searched, SETTINGS.ranked_length), reading.step)
        return groups.select(np.flatnonzero(groups.rows["log_evalue"] <= self._log_evalue))

    def _are_parts(self, groups: HitGroups) -> Flags:
        """Only these are joined, so that no result depends on how weak a call was asked for."""
        return groups.rows["bits"] >= SETTINGS.part_bits

    def _in_other_frames(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        """What frameshifts cut off the domains found. It may hold no screened column."""
        groups = groups.select(np.flatnonzero(self._are_parts(groups)))
        before, after = self._joiner.missing(groups)
        cut = np.flatnonzero(before + after > 0)
        starts = groups.starts[cut] - 3 * before[cut]
        windows = reading.other_frames(
            groups.rows["sequence"][cut], starts, (groups.ends + 3 * after)[cut]
        )
        families = np.repeat(groups.rows["family"][cut], 2)
        least = np.full(len(families), SETTINGS.part_bits)
        sequences = np.arange(len(families))
        found = all_domains(self.scorer, reading.encoded(windows), families, sequences, least)
        return reading.on_strands(found, windows)

    def _rank(self, groups: HitGroups, lengths: Ints, step: int) -> None:
        """Fill in ranks and significance. A hit ranks below the better hits of the query's domains
        and below those that chance would give all blocks, since most were never scanned."""
        hits, owners = groups.hits, groups.owners
        scores = self._chance.scale.calibrated(hits["raw"], hits["block"])
        stretch = groups.starts // (SETTINGS.ranked_length * step)
        pools = (groups.rows["sequence"] << 32 | stretch)[owners]
        order = np.lexsort((-scores, pools))
        place = np.arange(len(order)) - np.searchsorted(pools[order], pools[order])
        by_chance = lengths[owners] * self._chance.hits_a_residue(scores)
        hits["rank"][order] = place + 1
        hits["rank"] += by_chance.astype(np.int64)

        by_rank = order[np.argsort(owners[order], kind="stable")]
        allowed = self._allowed(groups, by_rank[groups.bounds[:-1]], step)
        ranked = HitGroups(groups.rows, hits.take(by_rank))
        groups.rows["log_p"] = group_significance(ranked, allowed[by_rank], lengths, self._sizes)

    def _allowed(self, groups: HitGroups, anchors: Ints, step: int) -> Ints:
        """How far each hit might lie from its neighbour on the anchor's side."""
        hits, index = groups.hits, np.arange(len(groups.hits))
        neighbour = index + np.sign(anchors[groups.owners] - index)
        before, after = np.minimum(index, neighbour), np.maximum(index, neighbour)
        farthest = self._chance.farthest(hits["block"][before], hits["block"][after])
        seen: Ints = (hits["start"][after] - hits["end"][before]) // step
        return np.maximum(farthest, seen)
