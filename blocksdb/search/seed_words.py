"""Spaced-seed words over a reduced alphabet, and the rows that their hits are scored on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Ints
from blocksdb.kernels.seeds.member_index import NO_WORD
from blocksdb.scoring.composition import UNKNOWN_SCORE

CLASSES = ("A", "ST", "C", "DN", "EQ", "KR", "FWY", "G", "H", "ILMV", "P")
"""Amino acids that count as one letter in a seed."""

CLASS_OF = np.array(
    [next(i for i, own in enumerate(CLASSES) if letter in own) for letter in PROTEIN.letters]
    + [len(CLASSES)],
    np.uint8,
)
"""By code. The unknown residue has a class of its own, which is in no word."""

WALL = 4
"""Places between two targets, at the worst score, so that no run crosses."""


class Seed(NamedTuple):
    mask: str

    @property
    def offsets(self) -> list[int]:
        return [at for at, bit in enumerate(self.mask) if bit == "1"]

    @property
    def word_count(self) -> int:
        return int(len(CLASSES) ** len(self.offsets))

    def words(self, classes: Codes) -> NDArray[np.int32]:
        """The word that starts at each position."""
        padded = np.pad(classes, (0, len(self.mask)), constant_values=len(CLASSES))
        return self.spelled(padded[at : at + len(classes)] for at in self.offsets)

    def spelled(self, letters: Iterable[Codes]) -> NDArray[np.int32]:
        """The words with these first, second, ... classes."""
        first, *rest = letters
        words, highest = first.astype(np.int32), first
        for letter in rest:
            words *= len(CLASSES)
            words += letter
            highest = np.maximum(highest, letter)
        words[highest == len(CLASSES)] = NO_WORD
        return words


def score_table(scores: Ints) -> NDArray[np.int8]:
    """With a column for the unknown residue, and two more rows: zeros, and a wall."""
    table = np.full((len(scores) + 2, len(PROTEIN) + 1), UNKNOWN_SCORE, np.int8)
    table[:-2, :-1], table[-2], table[-1] = scores, 0, -128
    return table
