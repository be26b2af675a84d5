"""A family's blocks as weight matrices, so that the motif tools and the logos can use them."""

from collections.abc import Iterator

import numpy as np

from blocksdb.core.arrays import Codes
from blocksdb.core.family import UNITS_PER_BIT, Block, Family, block_name
from blocksdb.core.motif import Motif

from .prior import to_frequencies
from .weights import count_letters, position_weights


def block_motifs(family: Family) -> Iterator[Motif]:
    """Yield each block as a motif with weighted counts, no pseudocounts, and its PSSM as scores."""
    for index, block in enumerate(family.blocks):
        segments, letters = segment_codes(family, block), len(family.alphabet)
        bits = block.scores / UNITS_PER_BIT
        if (segments < letters).any():
            counts = count_letters(segments, letters, position_weights(segments, letters))
            counts *= len(segments) / counts.sum(axis=1).max()
        else:  # No member has the block without a gap.
            counts = to_frequencies(bits * np.log(2))
        name = block_name(family.name, index)
        yield Motif(name, counts, family.alphabet, family.description, log_odds=bits)


def segment_codes(family: Family, block: Block) -> Codes:
    """Return the members' coded segments in a block, of shape (segments, width)."""
    text = "".join(segment for _, _, segment in family.segments(block))
    return family.alphabet.encode(text).reshape(-1, block.width)
