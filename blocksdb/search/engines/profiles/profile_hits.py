"""Placing a profile's domains on their queries, with a hit for each block that is aligned.

The functions here take a table of `PROFILE_DOMAIN` whose envelopes are still in their targets, and
the model's column under each residue of those envelopes, laid end to end.
"""

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Ints, bounds_of, spread
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.search.groups import GROUP, HIT, HitGroups, Table, table
from blocksdb.search.queries.frames import QueryFrames

from .profile_targets import ProfileTargets


def as_hit_groups(
    domains: Table,
    columns: Ints,
    targets: ProfileTargets,
    packed: PackedFamilies,
    frames: QueryFrames,
) -> HitGroups:
    """Make a group of each domain, with the blocks that add to its score, or else the first."""
    owners, sizes = domains["target"], domains["end"] - domains["start"]
    families, strands = targets.families[owners], targets.strands[owners]
    domain, blocks, offsets = _block_offsets(columns, sizes, families, packed)
    starts, first_columns = np.maximum(offsets, 0), packed.column_bounds[blocks]
    lengths = np.minimum(offsets + packed.column_bounds[blocks + 1] - first_columns, sizes[domain])
    lengths -= starts
    first_columns += starts - offsets
    places = (targets.bounds[owners] + domains["start"])[domain] + starts

    codes = PROTEIN.encode("".join(targets.proteins))[spread(places, lengths)]
    scores = packed.scores.take(spread(first_columns, lengths) * len(PROTEIN) + codes, mode="clip")
    scores[codes == PROTEIN.unknown] = UNKNOWN_SCORE
    raw = np.add.reduceat(scores, bounds_of(lengths)[:-1], dtype=np.int64)

    starts = targets.on_strands(places)
    room = (frames.lengths[strands.queries[domain]] - starts) // frames.step
    ends = starts + np.minimum(lengths, room) * frames.step
    hits = table(HIT, block=blocks, start=starts, end=ends, column=first_columns, raw=raw)
    in_order = (domain << 40) + starts
    kept = (raw > 0) & _starts_run(np.maximum.accumulate(in_order))
    kept |= _starts_run(domain) & (np.bincount(domain, kept)[domain] == 0)
    rows = table(GROUP, sequence=strands.numbers, family=families, size=np.bincount(domain[kept]))
    return HitGroups(rows, hits[kept])


def place_on_strands(domains: Table, columns: Ints, targets: ProfileTargets, step: int) -> None:
    """Move the envelopes to the queries' strands, and fill in the alignments and the numbers."""
    owners, bounds = domains["target"], bounds_of(domains["end"] - domains["start"])
    shifts = targets.bounds[owners] + domains["start"] - bounds[:-1]
    aligned = np.flatnonzero(columns >= 0)
    cuts = np.searchsorted(aligned, bounds)
    first, last = aligned[cuts[:-1]], aligned[cuts[1:] - 1]
    domains["first_column"] = np.minimum(columns[first], columns[last])
    domains["last_column"] = np.maximum(columns[first], columns[last])
    for kind, low, high in (("", bounds[:-1], bounds[1:] - 1), ("alignment_", first, last)):
        domains[f"{kind}start"] = targets.on_strands(low + shifts)
        domains[f"{kind}end"] = targets.on_strands(high + shifts) + step
    domains["number"] = np.arange(1, len(owners) + 1) - np.searchsorted(owners, owners)
    domains["domains"] = np.bincount(owners)[owners]


def _block_offsets(
    columns: Ints, sizes: Ints, families: Ints, packed: PackedFamilies
) -> tuple[Ints, Ints, Ints]:
    """Lay each block on its longest aligned diagonal. Return the domains, blocks and offsets."""
    bounds, aligned = bounds_of(sizes), columns >= 0
    # A diagonal is a stretch of one domain's residues that lie in consecutive columns.
    breaks = np.r_[True, (np.diff(columns) != 1) | ~aligned[:-1], True]
    breaks[bounds] = True
    edges = np.flatnonzero(breaks)
    firsts, lengths = edges[:-1][aligned[edges[:-1]]], np.diff(edges)[aligned[edges[:-1]]]
    domain = np.searchsorted(bounds, firsts, side="right") - 1
    low = columns[firsts] + packed.column_bounds[packed.block_bounds[families]][domain]
    first_block = np.searchsorted(packed.column_bounds, low, side="right") - 1
    counts = np.searchsorted(packed.column_bounds, low + lengths) - first_block

    blocks, diagonal = spread(first_block, counts), np.repeat(np.arange(len(counts)), counts)
    starts, ends = packed.column_bounds[blocks], packed.column_bounds[blocks + 1]
    shared = np.minimum(ends, (low + lengths)[diagonal]) - np.maximum(starts, low[diagonal])
    offsets = (firsts - bounds[domain] - low)[diagonal] + starts
    keys = (domain[diagonal] << 32) + blocks
    order = np.lexsort((-shared, keys))
    longest = order[_starts_run(keys[order])]
    return domain[diagonal[longest]], blocks[longest], offsets[longest]


def _starts_run(values: Ints) -> Flags:
    return np.asarray(np.diff(values, prepend=-1) != 0)
