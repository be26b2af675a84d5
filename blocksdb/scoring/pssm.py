"""Making a block's position-specific scoring matrix (PSSM) from its members' residues.

Each build method has its own way to estimate the frequencies, and both end in `log_odds`.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT

from .composition import PROTEIN_FREQUENCIES
from .prior import ColumnProfile, to_frequencies
from .substitution import Substitution
from .weights import count_letters, position_weights

_SOFTENING_STEPS = 512
"""The factor that softens a PSSM takes one of so many values."""

_CLEARLY = 4 * UNITS_PER_BIT
"""One score is clearly better than another by this much."""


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
    predicted = predicted - predicted.max(axis=1, keepdims=True)
    factor, step = 0.6 * sharpest, sharpest / _SOFTENING_STEPS
    for _ in range(20):  # Newton's method, on the root of the information, which is near linear
        weights = np.exp(factor * predicted)
        totals = weights @ PROTEIN_FREQUENCIES
        weights *= predicted
        means = weights @ PROTEIN_FREQUENCIES / totals
        variances = (weights * predicted) @ PROTEIN_FREQUENCIES / totals - means**2
        root = np.sqrt(max((factor * means - np.log(totals)).mean(), 1e-12))
        slope = max(factor * variances.mean() / (2 * root), 1e-12)
        last = factor
        factor = min(max(factor + (np.sqrt(bits * np.log(2)) - root) / slope, last / 4), sharpest)
        if abs(factor - last) < step:
            break
    # Taking the middle of a step keeps the last bits of a machine's arithmetic out of the PSSM.
    return to_frequencies((min(factor // step, _SOFTENING_STEPS - 1) + 0.5) * step * predicted)


def sharp_frequencies(predicted: Floats, profile: ColumnProfile, seen: float) -> Floats:
    """Estimate close members' frequencies, with the share `seen` taken from the members."""
    return seen * profile.frequencies + (1 - seen) * to_frequencies(predicted)


def log_odds(frequencies: Floats) -> NDArray[np.int8]:
    """Turn frequencies of shape (columns, 20) into a PSSM in UNITS_PER_BIT."""
    scores = np.rint(UNITS_PER_BIT * np.log2(frequencies / PROTEIN_FREQUENCIES))
    return np.asarray(np.clip(scores, -127, 127), np.int8)


def known_scores(scores: NDArray[np.int8], columns: Ints, codes: Codes) -> Ints:
    """Score each residue in its column. An unknown residue or a stop scores 0."""
    found = scores[columns, np.minimum(codes, len(PROTEIN) - 1)].astype(np.int64)
    return np.where(codes == PROTEIN.unknown, 0, found)


def segment_start(scores: NDArray[np.int8], segment: str, likely: int | None = None) -> int:
    """Find the column, from 0, at which a part of a segment scores best in its block.

    A `likely` column is taken unless another is clearly better.
    """
    letters, codes = len(PROTEIN), PROTEIN.encode(segment).tolist()
    # For so few numbers, plain sums are several times faster than NumPy.
    cells = [column * letters + code for column, code in enumerate(codes) if code < letters]
    table, starts = memoryview(scores.tobytes()).cast("b"), len(scores) - len(segment) + 1
    sums = [sum(map(table[at * letters :].__getitem__, cells)) for at in range(starts)]
    if likely is not None:
        sums[likely] += _CLEARLY
    return sums.index(max(sums))
