"""The chain ranking: screen every family, then score the chains of those that pass."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.models import Models
from ..core.sequence import Encoded
from ..kernels.chain import Stretches
from ..scoring.chains import ChainScorer, length_bits
from .groups import GROUP, HIT, Groups, table
from .parts import PartJoiner
from .screen import Screening
from .significance import Chance, group_significance
from .windows import Reading, WindowSize


@dataclass(frozen=True)
class ChainSettings:
    window: WindowSize = WindowSize(length=4000, overlap=500)  # noqa: RUF009
    part_bits: float = 17
    """What a part of a domain must score to be joined to another."""
    shortest_rest: int = 8
    """Residues beside a domain that are worth searching for another."""
    ranked_length: int = 2000
    """Hits are ranked within stretches of this many residues, as in the classic ranking."""


SETTINGS = ChainSettings()


class ChainRanking:
    window = SETTINGS.window

    def __init__(self, models: Models, chance: Chance, evalue: float) -> None:
        self._chance = chance
        self._p = min(evalue / len(models.names), 1)
        self._screen = Screening(models, self._p)
        self._scorer = ChainScorer(models)
        self._joiner = PartJoiner(models)
        self._sizes = np.diff(models.block_bounds)
        self._locations, self._slopes = models.tails.T
        self._log_evalue = math.log10(evalue)

    def find(self, windows: Encoded, searched: Ints) -> Groups:
        """Each domain of each family in each window, and the parts that may join into one.

        `searched` is, for each window, the length of all that is searched of its query.
        """
        families, sequences = self._screen.passing(windows, searched)
        reported = self._locations[families] - math.log2(self._p) / self._slopes[families]
        least = np.minimum(
            reported + length_bits(searched[sequences]),
            SETTINGS.part_bits,
        )
        return self._domains(windows, families, sequences, least)

    def _domains(self, windows: Encoded, families: Ints, sequences: Ints, least: Floats) -> Groups:
        """Of each family in the window beside it, all that score at least `least` bits."""
        stretches = Stretches(families, windows.bounds[sequences], windows.bounds[sequences + 1])
        found = []
        while len(sequences):
            best = self._scorer.best_domains(windows.codes, stretches, least)
            families, starts, ends = (column[best.stretches] for column in stretches)
            sequences, least = sequences[best.stretches], least[best.stretches]
            sizes = np.diff(best.bounds)
            origins = np.repeat(windows.bounds[sequences], sizes)
            rows = table(GROUP, sequence=sequences, family=families, size=sizes, bits=best.bits)
            first, last = best.starts - origins, best.ends - origins
            hits = table(HIT, block=best.blocks, start=first, end=last, raw=best.raw)
            found.append(Groups(rows, hits).select(np.flatnonzero(best.bits >= least)))

            # What lies on either side may hold a repeat.
            starts = np.column_stack([starts, best.ends[best.bounds[1:] - 1]]).ravel()
            ends = np.column_stack([best.starts[best.bounds[:-1]], ends]).ravel()
            rests = np.flatnonzero(ends - starts >= SETTINGS.shortest_rest)
            stretches = Stretches(families[rests // 2], starts[rests], ends[rests])
            sequences, least = sequences[rests // 2], least[rests // 2]
        return Groups.joined(found)

    def finish(self, groups: Groups, reading: Reading) -> Groups:
        """Join parts, give each domain its E-value and significance, and keep the reportable."""
        if reading.translated:
            groups = Groups.joined([groups, self._in_other_frames(groups, reading)])
        groups = self._joiner.join(groups, self._are_parts(groups), reading.step)
        rows = groups.rows
        searched = reading.searched(rows["sequence"])
        above = rows["bits"] - length_bits(searched) - self._locations[rows["family"]]
        log_p = np.minimum(-self._slopes[rows["family"]] * above * math.log10(2), 0)
        rows["log_evalue"] = log_p + math.log10(len(self._sizes))
        self._rank(groups, np.minimum(searched, SETTINGS.ranked_length), reading.step)
        return groups.select(np.flatnonzero(rows["log_evalue"] <= self._log_evalue))

    def _are_parts(self, groups: Groups) -> Flags:
        """Only these are joined, so that no result depends on how weak a call was asked for."""
        return groups.rows["bits"] >= SETTINGS.part_bits

    def _in_other_frames(self, groups: Groups, reading: Reading) -> Groups:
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
        found = self._domains(reading.encoded(windows), families, np.arange(len(families)), least)
        return reading.on_strands(found, windows)

    def _rank(self, groups: Groups, lengths: Ints, step: int) -> None:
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
        ranked = Groups(groups.rows, hits.take(by_rank))
        groups.rows["log_p"] = group_significance(ranked, allowed[by_rank], lengths, self._sizes)

    def _allowed(self, groups: Groups, anchors: Ints, step: int) -> Ints:
        """How far each hit might lie from its neighbour on the anchor's side."""
        hits, index = groups.hits, np.arange(len(groups.hits))
        neighbour = index + np.sign(anchors[groups.owners] - index)
        before, after = np.minimum(index, neighbour), np.maximum(index, neighbour)
        farthest = self._chance.farthest(hits["block"][before], hits["block"][after])
        seen: Ints = (hits["start"][after] - hits["end"][before]) // step
        return np.maximum(farthest, seen)
