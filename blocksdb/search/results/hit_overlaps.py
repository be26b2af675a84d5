"""Giving each residue of a call to one hit.

Where a query has a deletion, the chain lets two neighbouring blocks overlap. The residues that both
claim then go to the one that they fit, and the other's columns count as deleted.
"""

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.strands import Strands
from blocksdb.scoring.pssm import known_scores
from blocksdb.search.groups import HitGroups, Table
from blocksdb.search.legacy.old_rows import keeps_overlapping_hits
from blocksdb.search.queries.frames import QueryFrames


def separated(groups: HitGroups, frames: QueryFrames, packed: PackedFamilies) -> HitGroups:
    """Shorten the hits that overlap their neighbours. A hit keeps the score of its whole block."""
    hits, owners, step = groups.hits.copy(), groups.owners, frames.step
    has_next = np.diff(owners, append=-1) == 0
    next_starts = np.where(has_next, np.roll(hits["start"], -1), hits["end"])
    shared = -((next_starts - hits["end"]) // step)
    firsts = np.flatnonzero(
        (shared > 0) & ~keeps_overlapping_hits(packed)[groups.rows["family"]][owners]
    )
    if not len(firsts):
        return groups
    before, after, shared = hits[firsts], hits[firsts + 1], shared[firsts]
    # The second keeps a residue of its own, ahead of any third hit.
    spare = (np.minimum(after["end"], next_starts[firsts + 1]) - after["start"]) // step - 1
    sizes = (before["end"] - before["start"]) // step
    disputed = np.minimum(shared, np.minimum(spare, sizes)).clip(0)

    strands, kept = groups.strands[owners[firsts]], (sizes - shared).clip(0)
    gains = _scores(before, kept, disputed, strands, frames, packed)
    gains -= _scores(after, np.zeros_like(kept), disputed, strands, frames, packed)
    won = _best_prefixes(gains, disputed)
    hits["end"][firsts] -= step * (shared - won)
    hits["start"][firsts + 1] += step * won
    hits["column"][firsts + 1] += won

    left, rows = hits["start"] < hits["end"], groups.rows.copy()
    rows["size"] = np.bincount(owners[left], minlength=len(rows))
    return HitGroups(rows, hits[left])


def _scores(
    hits: Table,
    skipped: Ints,
    sizes: Ints,
    strands: Strands,
    frames: QueryFrames,
    packed: PackedFamilies,
) -> Ints:
    """Score so many residues of each hit, after those that are skipped. Unknown ones score 0."""
    starts = hits["start"] + frames.step * skipped
    codes = PROTEIN.encode(frames.residues(strands, starts, starts + frames.step * sizes)[0])
    return known_scores(packed.sharp_scores, spread(hits["column"] + skipped, sizes), codes)


def _best_prefixes(values: Ints, sizes: Ints) -> Ints:
    """Return how many values from the start of each run have the highest sum."""
    counts = np.minimum(np.arange(sizes.max() + 1), sizes[:, None])
    best: Ints = bounds_of(values)[bounds_of(sizes)[:-1, None] + counts].argmax(axis=1)
    return best
