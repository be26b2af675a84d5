"""Making a block's position-specific scoring matrix (PSSM) from its members' residues.

Each build method has its own way to estimate the frequencies, and both end in `log_odds`.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats
from blocksdb.core.family import UNITS_PER_BIT

from .composition import PROTEIN_FREQUENCIES
from .prior import ColumnProfile, to_frequencies
from .substitution import Substitution
from .weights import count_letters, position_weights


def classic_frequencies(segments: Codes, matrix: Substitution, per_letter: float) -> Floats:
    """Estimate frequencies with `per_letter` pseudocounts for each distinct residue in a column."""
    counts = count_letters(segments, len(PROTEIN), position_weights(segments, len(PROTEIN)))
    counts[~counts.any(axis=1)] = PROTEIN_FREQUENCIES
    totals = counts.sum(axis=1, keepdims=True)
    pseudo = per_letter * np.count_nonzero(counts, axis=1)[:, None]
    frequencies: Floats = (counts + pseudo * (counts / totals) @ matrix.conditional) / (
        totals + pseudo
    )
    return frequencies


def soft_frequencies(predicted: Floats, bits: float, sharpest: float) -> Floats:
    """Estimate distant members' frequencies, softened until the mean column holds `bits`.

    The prior's `predicted` log-odds are multiplied by no more than `sharpest` to get there.
    """
    low, high = 0.0, sharpest
    for _ in range(10):
        middle = (low + high) / 2
        frequencies = to_frequencies(middle * predicted)
        information = (frequencies * np.log2(frequencies / PROTEIN_FREQUENCIES)).sum(axis=1)
        low, high = (low, middle) if information.mean() > bits else (middle, high)
    return frequencies


def sharp_frequencies(predicted: Floats, profile: ColumnProfile, seen: float) -> Floats:
    """Estimate close members' frequencies, with the share `seen` taken from the members."""
    return seen * profile.frequencies + (1 - seen) * to_frequencies(predicted)


def log_odds(frequencies: Floats) -> NDArray[np.int8]:
    """Turn frequencies of shape (columns, 20) into a PSSM in UNITS_PER_BIT."""
    scores = np.rint(UNITS_PER_BIT * np.log2(frequencies / PROTEIN_FREQUENCIES))
    return np.asarray(np.clip(scores, -127, 127), np.int8)
