"""A family's blocks as weight matrices, so that the motif tools and the logos can use them."""

from collections.abc import Iterator

import numpy as np

from blocksdb.core.arrays import Floats, bounds_of
from blocksdb.core.family import UNITS_PER_BIT, Family, block_name
from blocksdb.core.motif import Motif

from .prior import to_frequencies
from .profile_residues import aligned_residues
from .segments import MemberSegments
from .weights import count_letters, position_weights


def block_motifs(family: Family) -> Iterator[Motif]:
    """Yield each block as a motif with weighted counts, no pseudocounts, and its PSSM as scores."""
    for model in family.models:
        yield from _motifs_of_model(model)


def _motifs_of_model(family: Family) -> Iterator[Motif]:
    members, start = MemberSegments(family), 0
    estimated = aligned_residues(family.profile).frequencies if family.profile else None
    for index, block in enumerate(family.blocks):
        segments, letters = members.of_block(index), len(family.alphabet)
        bits = block.scores / UNITS_PER_BIT
        if (segments < letters).any():
            counts = count_letters(segments, letters, position_weights(segments, letters))
            counts *= len(segments) / counts.sum(axis=1).max()
        elif estimated is not None:
            counts = estimated[start : (start := start + block.width)].round(4)
        else:  # No member has the block without a gap.
            counts = to_frequencies(bits * np.log(2))
        name = block_name(family.name, family.first_block + index)
        yield Motif(name, counts, family.alphabet, family.description, log_odds=bits)


def column_frequencies(family: Family) -> Floats:
    """Return the frequencies of all `block_motifs` end to end, as (columns, letters).

    It weighs the members of all blocks at once, and so is many times faster than they are.
    """
    if family.profile:
        return aligned_residues(family.profile).frequencies
    letters, widths = len(family.alphabet), np.array([block.width for block in family.blocks])
    bounds = bounds_of(widths)
    counts = np.zeros((letters, bounds[-1]))
    if family.members:
        segments = MemberSegments(family).in_blocks()
        # The table has a row for each code, since sums along whole rows are much the fastest.
        cells, size = (
            segments.astype(np.int64) * bounds[-1] + np.arange(bounds[-1]),
            (letters + 1) * bounds[-1],
        )
        plain = np.bincount(cells.ravel(), minlength=size).reshape(letters + 1, -1)
        distinct, known = np.count_nonzero(plain[:letters], axis=0).clip(1), segments < letters
        earned = np.add.reduceat(known / (plain.take(cells) * distinct), bounds[:-1], axis=1)
        filled = np.add.reduceat(known, bounds[:-1], axis=1, dtype=np.int64)
        weights = (earned / np.maximum(filled, 1)).repeat(widths, axis=1)
        counts = np.bincount(cells.ravel(), weights.ravel(), size).reshape(plain.shape)[:letters]
    totals = counts.sum(axis=0)
    frequencies: Floats = np.ascontiguousarray((counts / np.where(totals, totals, 1)).T)
    if not totals.all():
        frequencies[totals == 0] = 1 / letters
        unseen = np.repeat(np.add.reduceat(totals, bounds[:-1]) == 0, widths)
        scores = np.concatenate([block.scores for block in family.blocks])[unseen]
        frequencies[unseen] = to_frequencies(scores / UNITS_PER_BIT * np.log(2))
    return frequencies
