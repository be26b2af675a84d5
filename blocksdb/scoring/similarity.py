"""The similarity of two proteins, as BLASTP scores it: BLOSUM62, with gaps at 11 and 1.

A build divides a family by it, and a search weighs a call by its nearest member.
"""

from functools import cache

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints, bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.gapped import CODES, Costs
from blocksdb.kernels.pairwise.local_scores import HIGHEST_SCORE, local_scores

from .substitution import blosum62

_BITS_A_UNIT, _ADDED_BITS = 0.385, 4.6
"""These follow from Karlin and Altschul's lambda of 0.267 and K of 0.041."""


def pair_bits(
    queries: EncodedSequences, targets: EncodedSequences, pairs: tuple[Ints, Ints]
) -> Floats:
    """Score each pair's best local alignment. Those of one query should be next to each other."""
    return _ADDED_BITS + _BITS_A_UNIT * local_scores(protein_costs(), queries, targets, pairs)


def self_bits(sequences: EncodedSequences) -> Floats:
    """Return what each sequence scores against itself. Unknown residues add nothing."""
    sums = bounds_of(protein_costs().pairs.diagonal().clip(0).take(sequences.codes))[
        sequences.bounds
    ]
    return _ADDED_BITS + _BITS_A_UNIT * np.diff(sums).clip(max=HIGHEST_SCORE)


@cache
def protein_costs() -> Costs:
    """Return BLOSUM62 with the usual costs of gaps."""
    pairs = np.full((CODES, CODES), -1, np.int8)
    pairs[: len(PROTEIN), : len(PROTEIN)] = blosum62().scores
    return Costs(pairs, open=11, extend=1)
