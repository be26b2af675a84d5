"""The column states: an alphabet of 256 typical columns, in which the filter reads a family.

fixtures/make_column_states.py found them by clustering real columns. They are the same for every
database, so whether a pair passes the filter depends on nothing but its two families.
"""

from functools import cache
from importlib import resources

import numpy as np

from blocksdb.core.arrays import Codes, Floats
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.pairwise.state_filter import StateScores
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES

from .comparison_settings import SETTINGS

_ROOT_UNITS = 2048
"""Roots of frequencies are whole numbers of these, so that their products are summed exactly."""
_COLUMNS_AT_ONCE = 1024


@cache
def state_frequencies() -> Floats:
    """Load the frequencies of the amino acids in each state, with shape (states, 20)."""
    with resources.files(__package__).joinpath("column_states.npz").open("rb") as file:
        frequencies: Floats = np.load(file, allow_pickle=False)["frequencies"].astype(np.float64)
    return frequencies


@cache
def state_scores() -> StateScores:
    """Score each two states as two columns are scored."""
    scaled = state_frequencies() / np.sqrt(PROTEIN_FREQUENCIES)
    bits = np.log2(scaled @ scaled.T) + SETTINGS.filter_shift_bits
    matrix = np.rint(UNITS_PER_BIT * (bits + bits.T) / 2).astype(np.int8)
    gaps = (SETTINGS.filter_open_bits, SETTINGS.filter_extend_bits)
    return StateScores(matrix, *(round(UNITS_PER_BIT * cost) for cost in gaps))


def nearest_states(frequencies: Floats, states: Floats) -> Codes:
    """Find each column's nearest state by the Hellinger distance. Both have shape (any, 20)."""
    columns, centres = (
        np.rint(_ROOT_UNITS * np.sqrt(own, dtype=np.float32)) for own in (frequencies, states)
    )
    nearest = np.empty(len(columns), np.uint8)
    for first in range(0, len(columns), _COLUMNS_AT_ONCE):
        part = slice(first, first + _COLUMNS_AT_ONCE)
        nearest[part] = (columns[part] @ centres.T).argmax(axis=1)
    return nearest
