"""Sequences in one array, with borders between them that no word or extension crosses."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.alphabet import DNA
from ..core.arrays import Codes, Flags, Ints, bounds_of
from ..core.errors import InputError
from ..core.sequence import Encoded
from ..kernels.gapped import BORDER
from .settings import MOST_RESIDUES, Masking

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


def low_complexity(codes: Codes, unknown: int, masking: Masking) -> Flags:
    """The residues in a window with many equal words. A window over a border is none."""
    span = masking.window + masking.word - 1
    windows = len(codes) - span + 1
    if windows < 1:
        return np.zeros(len(codes), bool)
    count = len(codes) - masking.word + 1
    words, known = np.zeros(count, np.uint16), np.ones(count, bool)
    for place in range(masking.word):
        words <<= 5
        words |= codes[place : place + count]
        known &= codes[place : place + count] < unknown
    ahead, behind = np.zeros((2, count), np.uint8)
    for lag in range(1, masking.window):
        equal = ((words[lag:] == words[:-lag]) & known[lag:]).view(np.uint8)
        ahead[:-lag] += equal
        behind[lag:] += equal
    # A word brings its pairs with those behind it into the window, and takes those ahead out.
    pairs = behind.cumsum(dtype=np.int16)[masking.window - 1 :]
    pairs[1:] -= ahead[: windows - 1].cumsum(dtype=np.int16)
    starts = (pairs >= masking.pairs) & ~_widened(codes == BORDER, span)[span - 1 :]
    return _widened(np.pad(starts, (0, span - 1)), span)


def _widened(flags: Flags, span: int) -> Flags:
    """Each flag raises the `span` places from its own on."""
    flags, covered = flags.copy(), 1
    while covered < span:
        step = min(covered, span - covered)
        flags[step:] |= flags[:-step].copy()
        covered += step
    return flags
