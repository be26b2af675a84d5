"""Counting a BLOSUM substitution matrix from blocks (Henikoff and Henikoff, 1992).

`Database.blosum` sums the pairs of all blocks, and turns the sum into scores.
"""

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats

from .composition import PROTEIN_FREQUENCIES
from .weights import clusters

_PSEUDOPAIRS = 100
"""So many random pairs are added, so that a pair which was never seen has a finite score."""


def pair_counts(segments: Codes, identity: float) -> Floats:
    """Count a block's ordered pairs of residues between clusters, as (20, 20).

    Segments with this share of identical columns form a cluster, which weighs as much as one.
    """
    letters, width = len(PROTEIN), segments.shape[1]
    labels = clusters(segments, letters, identity)
    _, cluster, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        return np.zeros((letters, letters))
    cells = (cluster[:, None] * width + np.arange(width)) * (letters + 1) + segments
    weights = np.repeat(1 / sizes[cluster], width)
    counts = np.bincount(cells.ravel(), weights, len(sizes) * width * (letters + 1))
    own = counts.reshape(len(sizes), width, letters + 1)[:, :, :letters]
    others = own.sum(axis=0) - own
    pairs: Floats = own.reshape(-1, letters).T @ others.reshape(-1, letters)
    return pairs


def half_bit_scores(pairs: Floats) -> Floats:
    """Turn counts of pairs into scores: 2 x log2(observed / expected), rounded."""
    random = np.outer(PROTEIN_FREQUENCIES, PROTEIN_FREQUENCIES)
    observed = (pairs + pairs.T) / 2 + _PSEUDOPAIRS * random
    observed /= observed.sum()
    shares = observed.sum(axis=1)
    scores: Floats = np.rint(2 * np.log2(observed / np.outer(shares, shares))) + 0.0
    return scores
