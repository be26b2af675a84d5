"""Holding a profile's domains to the curator's cutoffs, as HMMER does with its gathering cutoffs.

The first cutoff is for a protein's whole score, and the second for each of its domains. Neither is
scaled to a partial query, and no other family overrules them.
"""

import math

import numpy as np

from blocksdb.core.arrays import Flags, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.search.groups import HitGroups, Table
from blocksdb.search.judging.overlaps import QuerySpans, overlapped_by
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.search_options import SearchOptions


def reported(groups: HitGroups, packed: PackedFamilies, evalue: float) -> HitGroups:
    """Decide which of all the domains of some proteins are members, and keep those to report."""
    rows = groups.rows
    if len(rows):
        _decide(rows, rows["profile"], packed)
    # HMMER's cutoffs take the place of its E-values, unless the user asks for stricter ones.
    by_cutoff = rows["is_member"] & (evalue >= SearchOptions.evalue)
    return groups.where(by_cutoff | (rows["log_evalue"] <= math.log10(evalue)))


def with_rivals(groups: HitGroups, packed: PackedFamilies, frames: QueryFrames) -> HitGroups:
    """Put each query's best domain first, mark the rivals, and drop copies."""
    rows, domains = groups.rows, groups.rows["profile"]
    keys = (domains["start"], rows["sequence"], rows["family"], -domains["bits"])
    groups = groups.select(np.lexsort((*keys, groups.strands.queries)))
    return groups.where(_mark_rivals(groups, packed, frames)) if len(groups) else groups


def _decide(rows: Table, domains: Table, packed: PackedFamilies) -> None:
    families, bits, whole = rows["family"], domains["bits"], domains["sequence_bits"]
    first = packed.cutoffs[families]
    second = np.where(np.isnan(packed.domain_cutoffs), packed.cutoffs, packed.domain_cutoffs)
    second = second[families]
    starts = np.flatnonzero(domains["number"] == 1)
    best = np.repeat(np.maximum.reduceat(bits, starts), domains["domains"][starts])
    judged = np.where(packed.by_best_domain[families], best, whole)
    domains["reaches_cutoff"] = (judged >= first) & (bits >= second)
    # A protein that passes only by its sum is HMMER's hit too, so its best domain stands for it.
    members = rows["is_member"] = domains["reaches_cutoff"] | ((judged >= first) & (bits == best))
    # The cutoff that is shown is the one that decided, so that a member's bits always reach it.
    choices = [first, second, np.round(first - (judged - bits), 1)]
    rows["cutoff"] = np.select(
        [(bits >= c) == members for c in choices[:2]], choices[:2], choices[2]
    )
    rounded = rows["domain_bits"]
    rows["cutoff"] = np.where(members, np.minimum(rows["cutoff"], rounded), rows["cutoff"])


def _mark_rivals(groups: HitGroups, packed: PackedFamilies, frames: QueryFrames) -> Flags:
    """Name a better call of the same clan on each stretch, and flag the calls that are no copies.

    Families without a clan compete with each other, and a member yields only to a member.
    """
    rows, domains, families = groups.rows, groups.rows["profile"], groups.rows["family"]
    clans = [packed.clans[family] or "" for family in families.tolist()]
    clan: Ints = np.unique(clans, return_inverse=True)[1]
    contests = np.unique((groups.strands.queries << 32) + clan, return_inverse=True)[1]
    starts, ends = frames.forward(groups.strands, domains["start"], domains["end"])
    better = overlapped_by(QuerySpans(contests, families, starts, ends, {}))
    own = np.flatnonzero(rows["is_member"])
    among = overlapped_by(QuerySpans(contests[own], families[own], starts[own], ends[own], {}))
    better[own] = np.where(among < 0, -1, own[among])
    is_own = (better >= 0) & (families[better] == families)
    rows["rival"] = np.where((better < 0) | is_own, -1, families[better])
    # In DNA, two reading frames with frameshifts may hold the same domain.
    return np.asarray(~is_own | (domains["target"][better] == domains["target"]))
