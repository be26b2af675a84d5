"""The count of the sequences that hold each spaced triplet of residues.

The builder's triplet finder starts its candidate blocks from the well-supported ones.
"""

from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, collect_rows, native

_BASE = len(PROTEIN) + 1


class Triplets(NamedTuple):
    """Spaced triplets are listed with their support."""

    patterns: Ints
    """Each row holds two gaps and three residues, and the rows are in rising order."""
    support: Ints
    """The number of sequences that hold each triplet."""


def supported_triplets(
    sequences: EncodedSequences, gaps: int, least: int, path: str | None = None
) -> Triplets:
    """Find the triplets in `least` or more sequences, with gaps under `gaps` and no unknown."""
    shape = (gaps, gaps, _BASE, _BASE, _BASE)
    if (path or active_path()) == "numpy":
        numbers, support = _count_plainly(sequences, shape, least)
    else:
        given, out = (sequences.codes, sequences.bounds), np.empty((np.prod(shape), 2), np.int32)
        numbers, support = collect_rows(native.supported_triplets, *given, gaps, least, out=out).T
    patterns = np.column_stack(np.unravel_index(numbers, shape))
    known = (patterns[:, 2:] != PROTEIN.unknown).all(axis=1)
    return Triplets(patterns[known], support[known])


def _count_plainly(
    sequences: EncodedSequences, shape: tuple[int, ...], least: int
) -> tuple[Ints, Ints]:
    support = np.zeros(shape, np.int32)
    first, second = np.indices((*shape[:2], 1))[:2]
    for index in range(len(sequences)):
        codes = np.pad(sequences[index], (0, 2 * shape[0]), constant_values=PROTEIN.unknown)
        at = np.arange(len(sequences[index]))
        # An index that repeats is still raised only once.
        residues = codes[at], codes[at + first + 1], codes[at + first + second + 2]
        support[first, second, *residues] += 1
    numbers = np.flatnonzero(support >= least)
    return numbers, support.ravel()[numbers]
