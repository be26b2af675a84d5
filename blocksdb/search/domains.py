"""Every domain of a family in a window, best first."""

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import ChainScorer, TracedDomains

from .groups import GROUP, HIT, HitGroups, table

SHORTEST_REST = 8
"""Residues beside a domain that are worth searching for another."""


def all_domains(
    scorer: ChainScorer, windows: EncodedSequences, families: Ints, sequences: Ints, least: Floats
) -> HitGroups:
    """Of each family in the window beside it, all that score at least `least` bits."""
    stretches = Stretches(families, windows.bounds[sequences], windows.bounds[sequences + 1])
    found = []
    while len(sequences):
        best = scorer.best_domains(windows.codes, stretches, least)
        families, starts, ends = (column[best.stretches] for column in stretches)
        sequences, least = sequences[best.stretches], least[best.stretches]
        groups = as_groups(best, windows, families, sequences)
        found.append(groups.select(np.flatnonzero(best.bits >= least)))

        # What lies on either side may hold a repeat.
        starts = np.column_stack([starts, best.ends[best.bounds[1:] - 1]]).ravel()
        ends = np.column_stack([best.starts[best.bounds[:-1]], ends]).ravel()
        rests = np.flatnonzero(ends - starts >= SHORTEST_REST)
        stretches = Stretches(families[rests // 2], starts[rests], ends[rests])
        sequences, least = sequences[rests // 2], least[rests // 2]
    return HitGroups.joined(found)


def as_groups(
    domains: TracedDomains, windows: EncodedSequences, families: Ints, sequences: Ints
) -> HitGroups:
    """`families` and `sequences` have an item for each domain."""
    sizes = np.diff(domains.bounds)
    origins = np.repeat(windows.bounds[sequences], sizes)
    starts, ends = domains.starts - origins, domains.ends - origins
    return HitGroups(
        table(GROUP, sequence=sequences, family=families, size=sizes, bits=domains.bits),
        table(HIT, block=domains.blocks, start=starts, end=ends, raw=domains.raw),
    )
