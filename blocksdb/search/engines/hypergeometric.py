"""The classic ranking of the BLOCKS server, which groups a query's best hits around anchors.

Every block is scanned at every offset. A hit that beats 99.5% of non-members is an anchor, and
other hits of its family support it if they lie in order and at plausible distances from it.
A group's E-value is the classic product, but no lower than non-members show it to deserve.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.scoring.calibrated import ANCHOR
from blocksdb.scoring.chain_score import ChainScorer, length_bits
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.search.groups import GROUP, HIT, HitGroups, Table, table
from blocksdb.search.judging.verdicts import Verdicts
from blocksdb.search.queries.frames import QueryFrames, WindowSize
from blocksdb.search.stage_counts import StageCounts

from .chains.chain_finder import ChainFinder
from .significance import RANKED_LENGTH, BlockStatistics, group_significance, significant


@dataclass(frozen=True)
class HypergeometricSettings:
    """The constants of the classic ranking."""

    best_hits: int = 400
    """So many of the best hits are kept in each window."""
    margin: int = 40
    """So many residues on either side of a group are compared with non-members along with it."""


SETTINGS = HypergeometricSettings()

_WINDOW = WindowSize(length=RANKED_LENGTH, overlap=RANKED_LENGTH // 2)


class HypergeometricEngine:
    """Finds the groups of the families that have no profile, and judges them by their chains."""

    def __init__(
        self, packed: PackedFamilies, ranking: "HypergeometricRanking", chains: ChainFinder
    ) -> None:
        self._packed, self._ranking, self._chains = packed, ranking, chains
        self._verdicts = Verdicts(packed)

    def domains(self, frames: QueryFrames, counts: StageCounts) -> HitGroups:
        """Find the significant groups, with the bits and cutoffs of the chains where they lie."""
        groups = self._ranking.groups(frames, counts)
        groups = groups.where(~self._packed.has_profile[groups.rows["family"]])
        groups.rows["cutoff"] = self._packed.cutoffs[groups.rows["family"]]
        groups.rows["learned_cutoff"] = self._packed.learned_cutoffs[groups.rows["family"]]
        groups.rows["typical"] = self._packed.typical_bits()[groups.rows["family"]]
        with counts.stage("chains", len(groups)) as count:
            chains, owners = self._chains.around(groups, frames)
            count.passes(chains := self._verdicts.with_cutoffs(chains, frames))
        for name in ("domain_bits", "cutoff", "typical"):
            groups.rows[name][owners] = chains.rows[name]
        return groups

    def judged(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Order the groups, and give them their verdicts."""
        return self._verdicts.decided(domains, frames)


class HypergeometricRanking:
    """Finds anchors and their supporting hits, and works out each group's significance."""

    def __init__(
        self,
        packed: PackedFamilies,
        scorer: ChainScorer,
        statistics: BlockStatistics,
        evalue: float,
    ) -> None:
        self._evalue, self._verdicts = evalue, Verdicts(packed)
        self._chains, self._tails = scorer, packed.group_tails
        self._statistics, self._first_columns = statistics, packed.column_bounds
        self._scanner = PssmScanner(packed.scores, packed.column_bounds, UNKNOWN_SCORE)
        self._sizes = np.diff(packed.block_bounds)
        self._family_of = np.repeat(np.arange(len(self._sizes)), self._sizes)

    def groups(self, frames: QueryFrames, counts: StageCounts) -> HitGroups:
        """Find the significant groups of all families, of which none overlaps a better copy."""
        with counts.stage("anchors", len(frames.queries) * len(self._sizes)) as count:
            count.passes(found := frames.search_windows(self._in_windows, _WINDOW))
        return self._verdicts.distinct(significant(found, self._evalue, counts), frames)

    def _in_windows(self, windows: EncodedSequences, searched: Ints) -> HitGroups:
        """Find the groups in each window that may reach the threshold, with their E-values."""
        grouped = []
        for window in np.flatnonzero(windows.lengths):
            one = windows.select(np.array([window]))
            hits = self.best_hits(one)
            grouped += [(window, *group) for group in self._around_anchors(hits, len(one.codes))]
        if not grouped:
            return HitGroups.joined([])
        sequences, hit_tables, allowed = zip(*grouped, strict=True)
        sizes = np.array([len(hits) for hits in hit_tables])
        rows = table(GROUP, sequence=np.array(sequences), size=sizes)
        groups = HitGroups(rows, np.concatenate(hit_tables))
        self._rate(groups, np.concatenate(allowed), windows.lengths, searched)
        in_order = groups.hits[np.lexsort((groups.hits["block"], groups.owners))]
        groups = HitGroups(rows, in_order).where(rows["log_evalue"] <= math.log10(self._evalue))
        least = self._least_log_evalues(groups, windows, searched)
        groups.rows["log_evalue"] = np.fmax(groups.rows["log_evalue"], least)
        return groups

    def best_hits(self, window: EncodedSequences) -> Table:
        """List a window's best hits by rank, scanning from the score that chance should reach."""
        wanted = 1.5 * SETTINGS.best_hits
        while True:
            least = self._statistics.score_with(wanted / len(window.codes))
            everything = wanted > len(window.codes) * len(self._family_of)
            thresholds = self._statistics.scale.least_raw(-100 * ANCHOR if everything else least)
            _, blocks, starts, raw = self._scanner.hits(window, thresholds)
            if len(raw) >= SETTINGS.best_hits or everything:
                break
            wanted *= 4
        scores = self._statistics.scale.calibrated(raw, blocks)
        best = np.argsort(-scores, kind="stable")[: SETTINGS.best_hits]
        blocks, starts, ranks = blocks[best], starts[best], np.arange(len(best)) + 1
        ends = starts + self._statistics.widths[blocks]
        places = {"start": starts, "end": ends, "column": self._first_columns[blocks]}
        return table(HIT, block=blocks, raw=raw[best], rank=ranks, **places)

    def _around_anchors(self, hits: Table, length: int) -> Iterator[tuple[Table, list[int]]]:
        """Yield each group's hits by rank, with the span of positions that each might have had."""
        families = self._family_of[hits["block"]]
        anchors = self._statistics.scale.calibrated(hits["raw"], hits["block"]) >= ANCHOR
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
        """Return the first and last start at which a hit's block fits between its neighbours."""
        block, start, end = hit
        first, last = 0, length - (end - start)
        at = bisect(placed, (block,))
        if at < len(placed):
            after, after_start, _ = placed[at]
            if after == block:
                return 0, -1
            last = after_start - (end - start)
            first = max(first, last - int(self._statistics.farthest(block, after)))
        if at > 0:
            before, _, before_end = placed[at - 1]
            first = max(first, before_end)
            last = min(last, before_end + int(self._statistics.farthest(before, block)))
        return first, last

    def _rate(self, groups: HitGroups, allowed: Ints, lengths: Ints, searched: Ints) -> None:
        """Fill in the family, significance and classic E-value of groups in order of rank."""
        rows, hits = groups.rows, groups.hits
        anchors = hits[groups.bounds[:-1]]
        rows["family"] = self._family_of[anchors["block"]]
        rows["log_p"] = group_significance(groups, allowed, lengths[rows["sequence"]], self._sizes)
        scores = self._statistics.scale.calibrated(anchors["raw"], anchors["block"])
        offsets = np.log10(searched[rows["sequence"]] * len(self._family_of))
        rows["log_evalue"] = (
            offsets + self._statistics.of_block(anchors["block"], scores) + rows["log_p"]
        )

    def _least_log_evalues(
        self, groups: HitGroups, windows: EncodedSequences, searched: Ints
    ) -> Floats:
        """Return log10 of the number of families that would fit a non-member as each group's does.

        The classic product multiplies chances that were chosen for being small, and takes biased
        composition for descent. Its error changes with the database, since its ranks do, so no
        family could store a correction. The chain score of the group's stretch has none of these
        faults. The result is NaN for a family that was stored without a tail for its groups.
        """
        families, sequences = groups.rows["family"], groups.rows["sequence"]
        origins = windows.bounds[sequences]
        starts = origins + np.maximum(groups.starts - SETTINGS.margin, 0)
        ends = origins + np.minimum(groups.ends + SETTINGS.margin, windows.lengths[sequences])
        bits = np.full(len(groups), -np.inf)
        found = self._chains.best_domains(windows.codes, Stretches(families, starts, ends), bits)
        bits[found.stretches] = found.bits
        locations, slopes = self._tails[families].T
        above = np.maximum(bits - length_bits(searched[sequences]) - locations, 0)
        least: Floats = math.log10(len(self._sizes)) - slopes * above * math.log10(2)
        return least
