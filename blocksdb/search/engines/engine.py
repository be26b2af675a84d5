"""The interface that all engines share, and the choice of those that a search needs."""

from typing import Protocol

from blocksdb.core.packed_families import PackedFamilies
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.stage_counts import StageCounts

from .chains.chain_engine import ChainEngine
from .chains.chain_finder import ChainFinder
from .significance import BlockStatistics


class Engine(Protocol):
    """An engine finds the domains of some of the families. Threads may share it."""

    def domains(self, frames: QueryFrames, counts: StageCounts) -> HitGroups:
        """Find the domains that are to be reported, with their scores and cutoffs, in any order."""

    def judged(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Put each query's domains in order from the best, and mark the members and the rivals."""


def engines_for(
    packed: PackedFamilies, options: SearchOptions, statistics: BlockStatistics
) -> list[Engine]:
    """Make an engine for the built families and one for the profiles, where there are any."""
    # What the default search does not use is imported late, since start-up counts.
    chains, engines, ranking = ChainFinder(packed), list[Engine](), None
    if options.rank == "hypergeometric":
        from .hypergeometric import HypergeometricEngine, HypergeometricRanking

        ranking = HypergeometricRanking(packed, chains.scorer, statistics, options.evalue)
    if not packed.has_profile.all():
        engines.append(
            HypergeometricEngine(packed, ranking, chains)
            if ranking
            else ChainEngine(packed, options, chains, statistics)
        )
    if packed.has_profile.any():
        from .profiles.profile_engine import ProfileEngine

        propose = ranking.groups if ranking else None
        engines.append(ProfileEngine(packed, options, chains, statistics, propose))
    return engines
