"""How many sequences hold each spaced triplet."""

from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

_BASE = len(PROTEIN) + 1


class Triplets(NamedTuple):
    patterns: Ints
    """Rows of two gaps and three residues, in rising order."""
    support: Ints
    """The number of sequences with each."""


def supported_triplets(
    sequences: EncodedSequences, gaps: int, least: int, path: str | None = None
) -> Triplets:
    """Those in at least `least` sequences, with both gaps under `gaps` and no unknown residue."""
    shape = (gaps, gaps, _BASE, _BASE, _BASE)
    count = _count_plainly if (path or active_path()) == "numpy" else _count_natively
    numbers, support = count(sequences, shape, least)
    patterns = np.column_stack(np.unravel_index(numbers, shape))
    known = (patterns[:, 2:] != PROTEIN.unknown).all(axis=1)
    return Triplets(patterns[known], support[known])


def _count_natively(
    sequences: EncodedSequences, shape: tuple[int, ...], least: int
) -> tuple[Ints, Ints]:
    # Room for all: pages that are never written cost nothing.
    found = np.empty((np.prod(shape), 2), np.int32)
    count = native.supported_triplets(sequences.codes, sequences.bounds, shape[0], least, found)
    return found[:count, 0], found[:count, 1]


def _count_plainly(
    sequences: EncodedSequences, shape: tuple[int, ...], least: int
) -> tuple[Ints, Ints]:
    support = np.zeros(shape, np.int32)
    first, second = np.indices((*shape[:2], 1))[:2]
    for index in range(len(sequences)):
        codes = np.pad(sequences[index], (0, 2 * shape[0]), constant_values=PROTEIN.unknown)
        at = np.arange(len(sequences[index]))
        # An index that repeats is still raised only once.
        support[
            first, second, codes[at], codes[at + first + 1], codes[at + first + second + 2]
        ] += 1
    numbers = np.flatnonzero(support >= least)
    return numbers, support.ravel()[numbers]
