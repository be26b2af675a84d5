"""The PSSMs that a build method makes from the members' residues in the chosen blocks.

A build makes them once from all members, and `cutoffs.py` again from each part of them.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Ints
from blocksdb.scoring.prior import ColumnProfile, distant_log_odds
from blocksdb.scoring.pssm import classic_frequencies, log_odds, sharp_frequencies, soft_frequencies
from blocksdb.scoring.weights import position_weights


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
