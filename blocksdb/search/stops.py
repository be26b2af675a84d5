"""Counting the stop codons that break a gene.

A chain reads through stops, so by chance it may begin before its gene or run on past its end. The
stops there are no part of the gene, and are told by how little the call scores beyond them.
"""

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies

from .frames import QueryFrames
from .groups import HitGroups

_LEAST_BITS = 15
"""A stop is inside a gene if the call's hits score so many bits on each side of it."""


def inner_stops(groups: HitGroups, frames: QueryFrames, packed: PackedFamilies) -> Ints:
    """Count the stops inside each group. A hit is read on to the next, if that is in its frame."""
    hits, lasts = groups.hits, groups.bounds[1:] - 1
    following = np.append(hits["start"][1:], 0)
    following[lasts] = hits["end"][lasts]
    in_frame = (following - hits["start"]) % 3 == 0
    ends = np.where(in_frame, following, np.minimum(hits["end"], following))
    texts = frames.texts(groups.rows["sequence"][groups.owners], hits["start"], ends)

    counts = np.zeros(len(groups), np.int64)
    for group in set(groups.owners[["*" in text for text in texts]].tolist()):
        own = texts[groups.bounds[group] : groups.bounds[group + 1]]
        scores = [
            _residue_scores(text, hit["column"], (hit["end"] - hit["start"]) // 3, packed)
            for text, hit in zip(own, groups.hits_of(group), strict=True)
        ]
        bits = np.cumsum(np.concatenate(scores)) / UNITS_PER_BIT
        before = bits[[letter == "*" for letter in "".join(own)]]
        counts[group] = np.count_nonzero(np.minimum(before, bits[-1] - before) >= _LEAST_BITS)
    return counts


def _residue_scores(text: str, column: int, width: int, packed: PackedFamilies) -> Ints:
    """Score each residue of a hit, and give 0 to unknown residues and to those after the hit."""
    codes, scores = PROTEIN.encode(text), np.zeros(len(text), np.int64)
    known = np.flatnonzero(codes[:width] != PROTEIN.unknown)
    scores[known] = packed.sharp_scores[column + known, codes[known]]
    return scores
