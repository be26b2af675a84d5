"""The choice of the words by which the seed index finds a family.

They are chosen once and stored, so that a search has only to sort them. The best words are those
that members spell far more often than chance does, but each stretch of the family needs some.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, bounds_of
from blocksdb.kernels.seeds.profile_index import LikeliestClasses, Profiles, likeliest_classes
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES
from blocksdb.scoring.seeding import SEED, class_tables


@dataclass(frozen=True)
class SeedWordSettings:
    """The constants of choosing words, and the groups of amino acids that a hit is tested by."""

    words: int = 200
    words_a_column: float = 2.5
    """A family keeps so many words, and so many more for each of its columns."""
    evenness: float = 0.6
    """A word loses this share of what the best words near it score, so that the words spread."""
    nearby: int = 12
    """Those lie within so many columns."""
    accepted_odds: float = 1.4
    rejected_odds: float = 0.55
    """A column accepts the groups whose odds are over the first, and rejects those up to this."""


SETTINGS = SeedWordSettings()


def seed_words(scores: NDArray[np.int8], sharp: NDArray[np.int8] | None) -> NDArray[np.uint16]:
    """Choose `Family.seed_words`, given all of a family's PSSMs end to end and its sharp ones."""
    if sharp is not None:  # The words must serve both distant members and pieces of close ones.
        scores = ((scores.astype(np.int16) + sharp) // 2).astype(np.int8)
    likely = _likeliest(scores, SETTINGS.accepted_odds)
    starts = np.arange(min(len(scores) - len(SEED) + 1, 1 << 16))
    words, logs = np.zeros((2, 1, len(starts)), np.int64)
    for rank, offset in enumerate(SEED.offsets):
        digits = likely.classes[:, starts + offset] * np.int64(len(ELEVEN_CLASSES.classes) ** rank)
        words = np.concatenate(words + digits[:, None])
        logs = np.concatenate(logs + likely.logs[:, None, starts + offset])
    logs -= np.rint(SETTINGS.evenness * _mean_nearby(logs[0])).astype(np.int64)
    count = int(SETTINGS.words + SETTINGS.words_a_column * len(scores))
    best = np.argsort(-logs.astype(np.int16), axis=None, kind="stable")[:count]
    return np.column_stack([words.ravel()[best], np.tile(starts, len(words))[best]]).astype("u2")


def seed_groups(scores: NDArray[np.int8]) -> Codes:
    """Work out `Family.seed_groups`, given all of a family's PSSMs end to end."""
    accepted = _likeliest(scores, SETTINGS.accepted_odds).accepted
    return np.column_stack([accepted, ~_likeliest(scores, SETTINGS.rejected_odds).accepted])


def _likeliest(scores: NDArray[np.int8], odds: float) -> LikeliestClasses:
    rows = np.arange(len(scores), dtype=np.uint32)
    profile = Profiles(np.ascontiguousarray(scores), rows, bounds_of([len(scores)]))
    return likeliest_classes(profile, class_tables(odds))


def _mean_nearby(values: Ints) -> Ints:
    at, sums = np.arange(len(values)), bounds_of(values)
    first, end = (at - SETTINGS.nearby).clip(0), (at + SETTINGS.nearby + 1).clip(max=len(values))
    return np.asarray((sums[end] - sums[first]) // (end - first))
