"""Finding every domain of a family in a window.

The chain score gives a stretch's best domain alone, so `all_domains` looks again on either side.
"""

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Bands
from blocksdb.scoring.chain_score import ChainScorer, TracedDomains
from blocksdb.search.groups import GROUP, HIT, HitGroups, table
from blocksdb.search.prefilter.chain_candidates import Candidates

_SHORTEST_REST = 8
"""A stretch beside a domain is searched for another if it has so many residues."""


def all_domains(
    scorer: ChainScorer,
    windows: EncodedSequences,
    candidates: Candidates,
    least: Floats,
) -> HitGroups:
    """Find each candidate's domains that score `least` bits or more.

    The first lies in the candidate's band. Others may lie on any diagonal, unless it is confined.
    """
    found = []
    while len(least):
        best = scorer.best_domains(windows.codes, candidates.stretches, least, candidates.bands)
        candidates, least = candidates.select(best.stretches), least[best.stretches]
        groups = as_groups(best, windows, candidates.families, candidates.windows)
        found.append(groups.where(best.bits >= least))

        # What lies on either side may hold a repeat.
        starts = np.column_stack([candidates.starts, best.ends[best.bounds[1:] - 1]]).ravel()
        ends = np.column_stack([best.starts[best.bounds[:-1]], candidates.ends]).ravel()
        rests = np.flatnonzero(ends - starts >= _SHORTEST_REST)
        candidates, least = candidates.select(rests // 2), least[rests // 2]
        lowest, highest = np.where(
            candidates.confined, candidates.bands, Bands.unlimited(len(rests))
        )
        candidates = candidates._replace(
            starts=starts[rests], ends=ends[rests], lowest=lowest, highest=highest
        )
    return HitGroups.joined(found)


def as_groups(
    domains: TracedDomains, windows: EncodedSequences, families: Ints, sequences: Ints
) -> HitGroups:
    """Make groups of traced domains, given the family and the window of each."""
    sizes = np.diff(domains.bounds)
    origins = np.repeat(windows.bounds[sequences], sizes)
    starts, ends = domains.starts - origins, domains.ends - origins
    return HitGroups(
        table(GROUP, sequence=sequences, family=families, size=sizes, bits=domains.bits),
        table(
            HIT,
            block=domains.blocks,
            start=starts,
            end=ends,
            column=domains.columns,
            raw=domains.raw,
        ),
    )
