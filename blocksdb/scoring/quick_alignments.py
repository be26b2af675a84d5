"""The PSSMs and the quick alignments with which the prefilter guesses at a family's chain score.

Calibration and the search share them, so that the thresholds which one fits hold for the other.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.pssm.banded import FINE, NEARBY, ExtensionParameters

from .composition import PROTEIN_FREQUENCIES

SHIFT_COST = 40
"""A change to a nearby diagonal costs this much, in UNITS_PER_BIT."""
REACH = 160
"""A match is extended over so many columns on either side."""
PRIOR_RESIDUES = 300
"""So many residues of background are mixed into the composition that an extension corrects for.
Without the correction, coiled coils would be called five times as often."""
GAPPED_SLOPE = 0.75
"""The chance of a score with gaps falls by so many bits for each bit of the score."""

_USUAL_MEMBER, _BITS_A_DOUBLING = 170, 1.5
"""A family is filtered as if its calls were so many bits rarer for each doubling of its typical
member's score past the usual one."""


def headroom_bits(packed: PackedFamilies) -> Floats:
    """Say by how many bits each family can afford a stricter prefilter than its E-values ask.

    Few members of a family that scores well lie near the threshold, and many of a diverse one do.
    """
    return _BITS_A_DOUBLING * np.nan_to_num(np.log2(packed.typical_bits() / _USUAL_MEMBER)).round(3)


def blended_scores(packed: PackedFamilies) -> NDArray[np.int8]:
    """Return PSSMs that are a quarter sharp, which suit both distant members and close pieces."""
    if packed.sharp_scores is packed.scores:
        return packed.scores
    blended = packed.sharp_scores >> 2
    blended -= packed.scores >> 2
    blended += packed.scores
    return blended


def extension_parameters(
    packed: PackedFamilies, places: Ints, scores: NDArray[np.int8]
) -> ExtensionParameters:
    """Make families ready to have their matches extended, given their blocks' places."""
    blocks = (packed.block_bounds, packed.column_bounds, np.asarray(places, np.int64))
    return ExtensionParameters(
        scores, *blocks, *composition_logs(PRIOR_RESIDUES), SHIFT_COST, REACH
    )


def composition_logs(
    prior: float, most: float = np.inf
) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """Make the tables that mark a residue down, by at most `most` bits, if it is common nearby."""
    others = np.maximum(np.arange(NEARBY + 1) - 1, 0)
    counts = (others / PROTEIN_FREQUENCIES[:, None] + prior).clip(max=(NEARBY + prior) * 2**most)
    count_logs, size_logs = (FINE * UNITS_PER_BIT * np.log2(n) for n in (counts, others + prior))
    return np.rint(count_logs).astype(np.int16), np.rint(size_logs).astype(np.int16)
