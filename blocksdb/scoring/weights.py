"""Sequence weights, which keep a crowd of near copies from drowning the other members.

Segments are (members, columns) of codes. The code `letters` is a gap or an unknown residue.
"""

import numpy as np

from blocksdb.core.arrays import Codes, Floats, Ints

_MOST_COMPARED = 1000
"""Everyone is compared with this many members at most, so that time is linear beyond it."""


def count_letters(segments: Codes, letters: int, weights: Floats | None = None) -> Floats:
    """Sum the weights of the members that have each letter, as (columns, letters)."""
    width = segments.shape[1]
    cells = segments + np.arange(width) * (letters + 1)
    each = None if weights is None else np.repeat(weights, width)
    counts = np.bincount(cells.ravel(), each, width * (letters + 1))
    return counts.reshape(width, letters + 1)[:, :letters].astype(np.float64)


def position_weights(segments: Codes, letters: int) -> Floats:
    """Weigh members by position, as Henikoff and Henikoff do, to a mean of 1.

    In each column a member earns 1 / (distinct letters x the count of its own letter).
    """
    counts = count_letters(segments, letters)
    shares = counts * np.count_nonzero(counts, axis=1)[:, None]
    earned = np.zeros((len(counts), letters + 1))
    np.divide(1, shares, out=earned[:, :letters], where=shares > 0)
    # The mean is over the columns that a member has, so that a fragment is not marked down.
    filled = np.maximum(np.count_nonzero(segments < letters, axis=1), 1)
    weights: Floats = earned[np.arange(len(counts)), segments].sum(axis=1) / filled
    return weights / weights.mean() if weights.any() else np.ones(len(weights))


def clusters(segments: Codes, letters: int, identity: float) -> Ints:
    """Cluster members by single linkage, and label each with its cluster's first member.

    Two members are linked if they have this share of identical columns.
    """
    labels = np.arange(len(segments))
    needed = identity * segments.shape[1] - 1e-9
    for member in range(0, len(segments), -(-len(segments) // _MOST_COMPARED) or 1):
        own = np.where(segments[member] < letters, segments[member], letters + 1)
        alike = np.count_nonzero(segments == own, axis=1) >= needed
        alike[member] = True
        joined = np.zeros(len(labels), bool)
        joined[labels[alike]] = True
        labels[joined[labels]] = joined.argmax()
    return labels


def cluster_weights(segments: Codes, letters: int, identity: float) -> Floats:
    """Weigh members by cluster, so that each in a cluster of n weighs 1 / n."""
    labels = clusters(segments, letters, identity)
    return 1 / np.bincount(labels)[labels]
