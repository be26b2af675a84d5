"""Scoring a domain that crosses frameshifts as its gene would score without them."""

import numpy as np

from blocksdb.core.arrays import Flags, Ints, bounds_of, spread
from blocksdb.core.family import SCORING_VERSION, UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import ChainScorer
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.coverage import columns_in_reach
from blocksdb.search.groups import HIT, HitGroups, table
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.queries.repaired_genes import crosses_frameshift, repaired

from .joining import SETTINGS


def with_repairs(
    domains: HitGroups, frames: QueryFrames, scorer: ChainScorer, packed: PackedFamilies
) -> HitGroups:
    """Give such domains the bits and the hits of their repaired genes, where those are better.

    Their E-values stay, since the repair is fitted to the family and would flatter a chance match.
    The domains must have their cutoffs, and need them anew afterwards.
    """
    is_shifted = crosses_frameshift(domains)
    is_current = (packed.scoring_versions == SCORING_VERSION)[domains.rows["family"]]
    chosen = np.flatnonzero(is_current & (is_shifted | _cut_short(domains, frames, packed)))
    if not len(chosen):
        return domains
    genes = repaired(domains.select(chosen), frames, packed)
    proteins = genes.proteins
    stretches = Stretches(domains.rows["family"][chosen], proteins.bounds[:-1], proteins.bounds[1:])
    best = scorer.best_domains(proteins.codes, stretches, np.full(len(chosen), -np.inf))
    chosen, firsts, breaks = (
        chosen[best.stretches],
        best.bounds[:-1],
        bounds_of(genes.broken.astype(np.int64)),
    )

    # A broken codon is taken to have scored as the others do on average.
    lost = np.add.reduceat(breaks[best.ends] - breaks[best.starts], firsts)
    residues = np.add.reduceat(best.ends - best.starts, firsts)
    rows = domains.rows[chosen]
    rows["bits"] = (
        (best.bits - lost * UNKNOWN_SCORE / UNITS_PER_BIT) * residues / (residues - lost).clip(1)
    )
    rows["size"], rows["repaired"] = np.diff(best.bounds), True
    starts, ends = _longest_runs(best.starts, best.ends, breaks)
    hits = table(HIT, block=best.blocks, column=best.columns + starts - best.starts, raw=best.raw)
    hits["start"] = genes.starts[starts]
    hits["end"] = hits["start"] + 3 * (ends - starts)
    again, old = HitGroups(rows, hits), domains.select(chosen)

    is_same = (again.starts < old.ends) & (old.starts < again.ends)
    gains = rows["bits"] - old.rows["bits"] - SETTINGS.part_bits * ~is_shifted[chosen]
    better = is_same & (gains > 0) & (is_shifted[chosen] | crosses_frameshift(again))
    kept = np.ones(len(domains), bool)
    kept[chosen[better]] = False
    return HitGroups.joined([domains.where(kept), again.where(better)])


def _cut_short(domains: HitGroups, frames: QueryFrames, packed: PackedFamilies) -> Flags:
    """Flag the domains that miss their cutoffs only for lack of columns that they have room for."""
    first, end = domains.column_ranges(3)
    after = frames.lengths[domains.strands.queries] - domains.ends
    first, end = columns_in_reach(
        packed,
        domains.rows["family"],
        first - domains.starts // 3,
        end + after // 3,
        all_protein=False,
    )
    covered = np.diff(bounds_of(domains.hits["end"] - domains.hits["start"])[domains.bounds]) // 3
    bits, cutoffs = domains.rows["domain_bits"], domains.rows["learned_cutoff"]
    return np.asarray((bits < cutoffs) & (bits * (end - first) >= cutoffs * covered))


def _longest_runs(starts: Ints, ends: Ints, breaks: Ints) -> tuple[Ints, Ints]:
    """Narrow each range of residues to the longest part of it that is read in one frame.

    `breaks` counts the broken codons before each residue.
    """
    at, owners = spread(starts, ends - starts), np.repeat(np.arange(len(starts)), ends - starts)
    _, firsts, sizes = np.unique(owners << 32 | breaks[at], return_index=True, return_counts=True)
    # Each run but the last ends in its broken codon.
    sizes = (sizes - np.diff(breaks)[at[firsts + sizes - 1]]).clip(1)
    order = np.lexsort((-sizes, owners[firsts]))
    best = order[np.searchsorted(owners[firsts], np.arange(len(starts)))]
    return at[firsts[best]], at[firsts[best]] + sizes[best]
