"""Finding chains of blocks on the queries' strands, which every engine has some use for.

The score itself is in `scoring/chain_score.py`, because calibration needs it too.
"""

import math

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import ChainScorer, length_bits
from blocksdb.search.groups import HitGroups
from blocksdb.search.prefilter.chain_candidates import Candidates
from blocksdb.search.queries.frames import QueryFrames, Windows

from .domains import all_domains, as_groups
from .joining import SETTINGS, PartJoiner, are_parts


class ChainFinder:
    """Traces the chains of a set of families, joins their parts and gives them E-values."""

    def __init__(self, packed: PackedFamilies) -> None:
        self.scorer = ChainScorer(packed)
        self._joiner = PartJoiner(packed)
        self._locations, self._slopes = packed.tails.T

    def bits_needed(self, evalue: float) -> Floats:
        """Return what each family needs for an E-value, beyond what a query's length adds."""
        chance = min(evalue / len(self._slopes), 1)
        bits: Floats = self._locations - math.log2(chance) / self._slopes
        return bits

    def joined(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Join the parts of each domain, after looking in DNA for those in other frames."""
        if frames.translated:
            groups = HitGroups.joined([groups, self._in_other_frames(groups, frames)])
        return self._joiner.join(groups, frames.step)

    def with_evalues(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Fill in each domain's E-value, from the tail of its family's chance scores."""
        rows = domains.rows
        above = rows["bits"] - length_bits(frames.searched(domains.strands))
        above -= self._locations[rows["family"]]
        log_p = np.minimum(-self._slopes[rows["family"]] * above * math.log10(2), 0)
        rows["log_evalue"] = log_p + math.log10(len(self._slopes))
        return domains

    def best_within(
        self, groups: HitGroups, starts: Ints, ends: Ints, frames: QueryFrames
    ) -> tuple[HitGroups, Ints]:
        """Trace the best chain of each group's family, however weak, in a range on its strand.

        Returns the chains, and the index of each one's group. A range without any hit has no chain.
        """
        windows = Windows(groups.strands, starts, (ends - starts) // frames.step)
        encoded, families = frames.encoded(windows), groups.rows["family"]
        stretches = Stretches(families, encoded.bounds[:-1], encoded.bounds[1:])
        best = self.scorer.best_domains(encoded.codes, stretches, np.full(len(groups), -np.inf))
        found = as_groups(best, encoded, families[best.stretches], best.stretches)
        return frames.on_strands(found, windows), best.stretches

    def around(self, groups: HitGroups, frames: QueryFrames) -> tuple[HitGroups, Ints]:
        """Trace the best chain where each group lies, with room for the blocks that it lacks."""
        before, after = (frames.step * reach for reach in self._joiner.missing(groups))
        starts = np.maximum(groups.starts - before, groups.starts % frames.step)
        ends = np.minimum(groups.ends + after, frames.lengths[groups.strands.queries])
        return self.best_within(groups, starts, ends, frames)

    def _in_other_frames(self, groups: HitGroups, frames: QueryFrames) -> HitGroups:
        """Find what frameshifts cut off these domains, which the prefilter may well have missed."""
        groups = groups.where(are_parts(groups))
        before, after = self._joiner.missing(groups)
        cut = np.flatnonzero(before + after > 0)
        starts, ends = groups.starts - 3 * before, groups.ends + 3 * after
        windows = frames.other_frames(groups.strands[cut], starts[cut], ends[cut])
        families = np.repeat(groups.rows["family"][cut], 2)
        least = np.full(len(families), SETTINGS.part_bits)
        encoded = frames.encoded(windows)
        candidates = Candidates.whole(encoded, families, np.arange(len(families)))
        return frames.on_strands(all_domains(self.scorer, encoded, candidates, least), windows)
