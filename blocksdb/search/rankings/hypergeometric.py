"""The classic ranking: scan everything, then group the best hits around anchors."""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.scoring.calibrated import ANCHOR
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.search.frames import QueryFrames, WindowSize
from blocksdb.search.groups import GROUP, HIT, HitGroups, Table, table
from blocksdb.search.significance import BlockStatistics, group_significance


@dataclass(frozen=True)
class HypergeometricSettings:
    best_hits: int = 400
    """Kept in each window."""
    window: WindowSize = WindowSize(length=2000, overlap=1000)  # noqa: RUF009


SETTINGS = HypergeometricSettings()


class HypergeometricRanking:
    window = SETTINGS.window

    def __init__(self, models: PackedFamilies, chance: BlockStatistics, evalue: float) -> None:
        self._chance = chance
        self._log_evalue = math.log10(evalue)
        self._scanner = PssmScanner(models.scores, models.column_bounds, UNKNOWN_SCORE)
        self._sizes = np.diff(models.block_bounds)
        self._family_of = np.repeat(np.arange(len(self._sizes)), self._sizes)

    def find(self, windows: EncodedSequences, searched: Ints) -> HitGroups:
        grouped = []
        for window in np.flatnonzero(windows.lengths):
            one = windows.select(np.array([window]))
            hits = self.best_hits(one)
            grouped += [(window, *group) for group in self._groups(hits, len(one.codes))]
        if not grouped:
            return HitGroups.joined([])
        sequences, hit_tables, allowed = zip(*grouped, strict=True)
        sizes = np.array([len(hits) for hits in hit_tables])
        rows = table(GROUP, sequence=np.array(sequences), size=sizes)
        groups = HitGroups(rows, np.concatenate(hit_tables))
        self._rate(groups, np.concatenate(allowed), windows.lengths, searched)
        in_order = groups.hits[np.lexsort((groups.hits["block"], groups.owners))]
        return HitGroups(rows, in_order).select(
            np.flatnonzero(rows["log_evalue"] <= self._log_evalue)
        )

    def finish(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        return groups

    def best_hits(self, window: EncodedSequences) -> Table:
        """By rank. The scan starts from the score that chance hits alone should reach."""
        wanted = 1.5 * SETTINGS.best_hits
        while True:
            least = self._chance.score_with(wanted / len(window.codes))
            everything = wanted > len(window.codes) * len(self._family_of)
            thresholds = self._chance.scale.least_raw(-100 * ANCHOR if everything else least)
            _, blocks, starts, raw = self._scanner.hits(window, thresholds)
            if len(raw) >= SETTINGS.best_hits or everything:
                break
            wanted *= 4
        scores = self._chance.scale.calibrated(raw, blocks)
        best = np.argsort(-scores, kind="stable")[: SETTINGS.best_hits]
        blocks, starts, ranks = blocks[best], starts[best], np.arange(len(best)) + 1
        ends = starts + self._chance.widths[blocks]
        return table(HIT, block=blocks, start=starts, end=ends, raw=raw[best], rank=ranks)

    def _groups(self, hits: Table, length: int) -> Iterator[tuple[Table, list[int]]]:
        """Each group's hits by rank, and for each the span of the positions that it might have."""
        families = self._family_of[hits["block"]]
        anchors = self._chance.scale.calibrated(hits["raw"], hits["block"]) >= ANCHOR
        free = np.ones(len(hits), bool)
        listed = hits[["block", "start", "end"]].tolist()
        for anchor in np.flatnonzero(anchors).tolist():
            if not free[anchor]:
                continue
            free[anchor] = False
            taken, spans, placed = [anchor], [0], [listed[anchor]]
            for index in np.flatnonzero(free & (families == families[anchor])).tolist():
                first, last = self._allowed(listed[index], placed, length)
                if first <= listed[index][1] <= last:
                    free[index] = False
                    taken.append(index)
                    spans.append(last - first)
                    placed = sorted([*placed, listed[index]])
            yield hits[taken], spans

    def _allowed(
        self, hit: tuple[int, int, int], placed: list[tuple[int, int, int]], length: int
    ) -> tuple[int, int]:
        """The first and last start at which the hit's block fits between its placed neighbours."""
        block, start, end = hit
        first, last = 0, length - (end - start)
        at = bisect(placed, (block,))
        if at < len(placed):
            after, after_start, _ = placed[at]
            if after == block:
                return 0, -1
            last = after_start - (end - start)
            first = max(first, last - int(self._chance.farthest(block, after)))
        if at > 0:
            before, _, before_end = placed[at - 1]
            first = max(first, before_end)
            last = min(last, before_end + int(self._chance.farthest(before, block)))
        return first, last

    def _rate(self, groups: HitGroups, allowed: Ints, lengths: Ints, searched: Ints) -> None:
        """Fill in family, significance and E-value. Each group's hits are by rank."""
        rows, hits = groups.rows, groups.hits
        anchors = hits[groups.bounds[:-1]]
        rows["family"] = self._family_of[anchors["block"]]
        rows["log_p"] = group_significance(groups, allowed, lengths[rows["sequence"]], self._sizes)
        scores = self._chance.scale.calibrated(anchors["raw"], anchors["block"])
        offsets = np.log10(searched[rows["sequence"]] * len(self._family_of))
        rows["log_evalue"] = (
            offsets + self._chance.of_block(anchors["block"], scores) + rows["log_p"]
        )
