"""The choice of the words by which the seed index finds a family.

They are chosen once and stored, so that a search has only to sort them. The best words are those
that members spell far more often than chance does, but each stretch of the family needs some.
"""

from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.seeds.seed_hits import WINDOW
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.prior import to_frequencies
from blocksdb.scoring.seeding import SEED, STORED_WORDS

_CHOICES = 4
"""A word has one of so many likeliest classes of amino acids in each of its columns."""
_EVENNESS = 0.6
"""A word loses this share of what the best words around it score, so that the words spread."""
_FINE = 16
"""Log-odds are rounded to so many units a bit, so that all machines choose the same words."""

_CLASSES = np.eye(len(ELEVEN_CLASSES.classes))[ELEVEN_CLASSES.class_of_codes()[: len(PROTEIN)]]
_BY_CHANCE = PROTEIN_FREQUENCIES @ _CLASSES


def seed_words(scores: NDArray[np.int8]) -> NDArray[np.uint16]:
    """Choose `Family.seed_words`, given the PSSMs that suit a family's close members."""
    shares = ((PROTEIN_FREQUENCIES * np.exp2(scores / UNITS_PER_BIT)) @ _CLASSES).round(9)
    classes = np.argsort(-shares, axis=1, kind="stable")[:, :_CHOICES].T
    odds = np.take_along_axis(shares.T, classes, axis=0) / _BY_CHANCE[classes]
    class_logs = np.rint(_FINE * np.log2(odds)).astype(np.int16)

    starts = np.arange(min(len(scores) - len(SEED) + 1, 1 << 16))
    words, logs = np.zeros((2, 1, len(starts)), np.int16)
    for rank, offset in enumerate(SEED.offsets):
        digits = (classes[:, starts + offset] * len(_BY_CHANCE) ** rank).astype(np.int16)
        words = np.concatenate(words + digits[:, None])
        logs = np.concatenate(logs + class_logs[:, None, starts + offset])
    logs -= np.rint(_EVENNESS * _mean_nearby(logs[0])).astype(np.int16)

    # A word costs a search as much as an average word's hits do, however rarely it is hit.
    chances = _word_chances()
    logs -= np.rint(_FINE * np.log2(1 + chances.mean() / chances)).astype(np.int16)[words]

    best = np.argsort(-logs, axis=None, kind="stable")
    best = best[np.cumsum(chances[words.ravel()[best]]) <= STORED_WORDS]
    return np.column_stack([words.ravel()[best], best % max(len(starts), 1)]).astype(np.uint16)


def seeds_per_bit(scores: NDArray[np.int8], words: NDArray[np.uint16]) -> float:
    """Count the words that a sequence drawn from some PSSMs spells, for each bit that it scores."""
    frequencies = to_frequencies(scores / UNITS_PER_BIT * np.log(2))
    shares, (spelled, starts) = frequencies @ _CLASSES, words.T.astype(np.int64)
    chances = np.ones(len(words))
    for rank, offset in enumerate(SEED.offsets):
        chances *= shares[starts + offset, spelled // len(_BY_CHANCE) ** rank % len(_BY_CHANCE)]
    return round(float(chances.sum() / max((frequencies * scores).sum() / UNITS_PER_BIT, 1)), 3)


@cache
def _word_chances() -> Floats:
    """Return the chance that random residues spell each word."""
    return np.ravel(reduce(np.multiply.outer, [_BY_CHANCE] * SEED.weight))


def _mean_nearby(values: Ints) -> Ints:
    """Average the values over the columns that a hit is scored on."""
    at, sums = np.arange(len(values)), bounds_of(values.astype(np.int64))
    first, end = (at + WINDOW[0]).clip(0), (at + WINDOW[-1] + 1).clip(max=len(values))
    return np.asarray((sums[end] - sums[first]) // (end - first))
