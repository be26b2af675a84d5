"""Counting the stop codons that break a gene.

A chain reads through stops, so by chance it may begin before its gene or run on past its end. The
stops there are no part of the gene, and are told by how little the call scores beyond them.
"""

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.pssm import known_scores
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import QueryFrames

_LEAST_BITS = 15
"""A stop is inside a gene if the call's hits score so many bits on each side of it."""


def inner_stops(groups: HitGroups, frames: QueryFrames, packed: PackedFamilies) -> Ints:
    """Count the stops inside each group. A hit is read on to the next, if that is in its frame."""
    hits, lasts = groups.hits, groups.bounds[1:] - 1
    following = np.append(hits["start"][1:], 0)
    following[lasts] = hits["end"][lasts]
    in_frame = (following - hits["start"]) % 3 == 0
    ends = np.where(in_frame, following, np.minimum(hits["end"], following))
    text, bounds = frames.residues(groups.strands[groups.owners], hits["start"], ends)
    stops = np.flatnonzero(np.frombuffer(text.encode(), np.uint8) == ord("*"))
    owners = np.searchsorted(bounds[groups.bounds], stops, "right") - 1

    # Unknown residues score 0, and so do those between the hits.
    widths = np.minimum((hits["end"] - hits["start"]) // 3, np.diff(bounds))
    at, columns = spread(bounds[:-1], widths), spread(hits["column"], widths)
    scores = np.zeros(len(text), np.int64)
    scores[at] = known_scores(packed.sharp_scores, columns, PROTEIN.encode(text)[at])
    bits = bounds_of(scores) / UNITS_PER_BIT
    edges = bits[bounds[groups.bounds]]
    either_side = np.minimum(bits[stops] - edges[owners], edges[owners + 1] - bits[stops])
    return np.bincount(owners[either_side >= _LEAST_BITS], minlength=len(groups))
