"""The engine of built families: their chains, and in a sensitive search their members too."""

import math

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.chain_score import length_bits
from blocksdb.scoring.quick_alignments import headroom_bits
from blocksdb.search.engines.significance import BlockStatistics, significant
from blocksdb.search.groups import HitGroups
from blocksdb.search.judging.verdicts import Verdicts
from blocksdb.search.prefilter.chain_candidates import Candidates
from blocksdb.search.prefilter.chances import Demand
from blocksdb.search.prefilter.prefiltering import Prefilter
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.stage_counts import StageCounts

from .chain_finder import ChainFinder
from .domains import all_domains
from .joining import SETTINGS
from .repairing import with_repairs


class ChainEngine:
    """Finds the domains of the families that have no profile, by their chains."""

    def __init__(
        self,
        packed: PackedFamilies,
        options: SearchOptions,
        chains: ChainFinder,
        statistics: BlockStatistics,
    ) -> None:
        self._options, self._chains, self._statistics = options, chains, statistics
        self._packed = packed
        self._reported = chains.bits_needed(options.evalue)
        needed = chains.bits_needed(options.prefilter_evalue)
        rarity = math.log2(len(packed.names) / options.prefilter_evalue)
        demand = Demand(
            packed,
            options,
            chains.scorer.places,
            needed,
            rarity,
            headroom_bits(packed),
            by_evalue=True,
        )
        self._prefilter = Prefilter(demand, ~packed.has_profile)
        self._verdicts = Verdicts(packed)
        self._members = None
        if options.sensitive:
            from .sensitive import MemberEvidence  # Start-up counts, and few searches need it.

            self._members = MemberEvidence(chains, packed, options.evalue)

    def domains(self, frames: QueryFrames, counts: StageCounts) -> HitGroups:
        """Find the significant domains, with their bits and cutoffs."""
        parts = self._prefilter.search(frames, self._parts, counts)
        with counts.stage("chains", 0):
            domains = self._chains.with_evalues(self._chains.joined(parts, frames), frames)
        if self._members:
            with counts.stage("members", len(domains)) as count:
                count.passes(domains := self._members.add_to(domains, frames))
        if frames.translated:
            with counts.stage("chains", 0):
                domains = self._verdicts.with_cutoffs(domains, frames)
                domains = with_repairs(domains, frames, self._chains.scorer, self._packed)
        with counts.stage("significance", 0):
            domains = self._statistics.with_group_p(domains, frames)
        return self._verdicts.with_cutoffs(
            significant(domains, self._options.evalue, counts), frames
        )

    def judged(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Order the domains, and give them their verdicts."""
        return self._verdicts.decided(domains, frames)

    def _parts(self, windows: EncodedSequences, searched: Ints, found: Candidates) -> HitGroups:
        """Find the candidates' domains, and the parts of domains that may be joined."""
        reported = self._reported[found.families] + length_bits(searched[found.windows])
        least = np.minimum(reported, SETTINGS.part_bits)
        return all_domains(self._chains.scorer, windows, found, least)
