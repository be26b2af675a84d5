"""Sequences in one array, with borders between them that no word or extension crosses.

A search by seeds joins both its queries and its targets, so that one call into C covers many.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from blocksdb.core.arrays import Codes, Ints, bounds_of
from blocksdb.core.errors import InputError
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.gapped import BORDER

from .align_settings import MOST_RESIDUES


@dataclass(frozen=True, eq=False)
class JoinedSequences:
    """The sequences lie end to end in `codes`, each followed by a border."""

    codes: Codes
    starts: Ints
    """The start of each sequence in `codes`, and then the length of `codes`."""
    lengths: Ints

    @classmethod
    def of(cls, sequences: EncodedSequences, border: int) -> Self:
        """Join the sequences with `border` codes after each, the length of the longest seed."""
        starts = bounds_of(sequences.lengths + border)
        if starts[-1] > MOST_RESIDUES:
            raise InputError(
                f"more than {MOST_RESIDUES:,} residues cannot be aligned at once; split the file"
            )
        codes = np.full(starts[-1], BORDER, np.uint8)
        sizes = np.column_stack((sequences.lengths, np.full(len(sequences), border))).ravel()
        codes[np.tile((True, False), len(sequences)).repeat(sizes)] = sequences.codes
        return cls(codes, starts, sequences.lengths)

    def owners(self, positions: Ints) -> Ints:
        """Return the sequence that each position lies in."""
        return np.searchsorted(self.starts, positions, "right") - 1
