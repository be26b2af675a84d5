"""The PSSMs that a build method makes from the members' residues in the chosen blocks.

A build makes them once from all members, and `cutoffs.py` again from each part of them.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Ints
from blocksdb.core.family import Family
from blocksdb.scoring.prior import ColumnProfile, distant_log_odds
from blocksdb.scoring.pssm import classic_frequencies, log_odds, sharp_frequencies, soft_frequencies
from blocksdb.scoring.weights import position_weights

_TRACE_BAND = 24
_LONG_COLUMNS, _LONG_BACKWARD_BITS = 100, 1.0
"""A family of more columns may score only so much backwards, as more chance chains reach it."""


def with_sharp_scores(family: Family, sharp: NDArray[np.int8]) -> Family:
    """Give a family sharp PSSMs, and the constants with which its domains are scored again."""
    backward_bits = _LONG_BACKWARD_BITS if len(sharp) > _LONG_COLUMNS else Family.backward_bits
    return replace(family, sharp_scores=sharp, backward_bits=backward_bits, trace_band=_TRACE_BAND)


def make_pssms(
    segments: Codes, bounds: Ints, settings: BuildSettings
) -> tuple[NDArray[np.int8], NDArray[np.int8] | None]:
    """Return the blocks' PSSMs end to end, and their sharp PSSMs if the method has any.

    `segments` has the shape (members, columns), and `bounds` cuts its columns into blocks.
    """
    if settings.method == "classic":
        blocks = np.split(segments, bounds[1:-1], axis=1)
        each = [classic_frequencies(own, settings.matrix, settings.pseudocounts) for own in blocks]
        return log_odds(np.vstack(each)), None
    profile = ColumnProfile.of(segments, position_weights(segments, len(PROTEIN)))
    predicted = distant_log_odds(profile, settings.matrix)
    soft = soft_frequencies(predicted, settings.column_bits, settings.sharpest)
    return log_odds(soft), log_odds(sharp_frequencies(predicted, profile, settings.seen_share))
