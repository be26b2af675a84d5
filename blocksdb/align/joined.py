"""Sequences in one array, with borders between them that no word or extension crosses."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.alphabet import DNA
from ..core.arrays import Codes, Ints, bounds_of
from ..core.errors import InputError
from ..core.sequence import Encoded
from ..kernels.gapped import BORDER
from .settings import MOST_RESIDUES

_COMPLEMENTS = np.array([*range(len(DNA))[::-1], DNA.unknown], np.uint8)


@dataclass(frozen=True, eq=False)
class Joined:
    codes: Codes
    starts: Ints
    """Of each sequence in `codes`, and then the length of `codes`."""
    lengths: Ints

    @classmethod
    def of(cls, sequences: Encoded, border: int) -> Self:
        """With `border` codes after each sequence: the length of the longest seed."""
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
        """The sequence that each position lies in."""
        return np.searchsorted(self.starts, positions, "right") - 1


def reverse_complement(codes: Codes) -> Codes:
    return _COMPLEMENTS[codes[::-1]]
