"""Spaced seeds, reduced alphabets, and the spelling of a sequence as numbered words.

Every seed index starts here: `WordSpelling` turns the residues under a seed into a number, which
`word_table.py` maps to the places where that word occurs.
"""

import random
import re
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.arrays import Codes
from blocksdb.core.errors import InputError
from blocksdb.kernels.pairwise.gapped import CODES
from blocksdb.kernels.simd.dispatch import active_path, native

LONGEST_SEED = 64
MOST_SEEDS = 64
NO_CLASS = 255
"""The class of a code that no word may hold, such as the unknown residue or a border."""
NO_WORD = -1
"""The number at a position where no word starts."""

_MOST_BITS = 28
_OTHER_NOTATIONS = str.maketrans("#*-_", "1000")


class SpacedSeed(str):
    """A spaced seed is a mask such as `110101`. The residues under its 1s make a word."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Check a user's seed, which may have `#` for 1, and `*`, `-` or `_` for 0."""
        seed = cls(text.translate(_OTHER_NOTATIONS))
        if not re.fullmatch("1([01]*1)?", seed):
            raise InputError(
                f"seed {text[:200]}: write 1 where letters must match and 0 where they need not, "
                "with a 1 at each end, as in 110101"
            )
        if len(seed) > LONGEST_SEED:
            raise InputError(
                f"seed {text[:20]}...: longer than the limit of {LONGEST_SEED} positions"
            )
        return seed

    @property
    def offsets(self) -> list[int]:
        """The positions of the 1s, counted from 0."""
        return [at for at, mark in enumerate(self) if mark == "1"]

    @property
    def weight(self) -> int:
        """The number of 1s."""
        return self.count("1")


class ReducedAlphabet(NamedTuple):
    """A reduced alphabet puts letters in classes, within which they count as the same."""

    alphabet: Alphabet
    classes: tuple[str, ...]
    """Each string holds the letters of one class."""

    def class_of_codes(self) -> Codes:
        """Return the number of each code's class, or NO_CLASS, with shape (CODES,)."""
        numbers = np.full(CODES, NO_CLASS, np.uint8)
        for number, letters in enumerate(self.classes):
            numbers[self.alphabet.encode(letters)] = number
        return numbers


ELEVEN_CLASSES = ReducedAlphabet(
    PROTEIN, ("A", "ST", "C", "DN", "EQ", "KR", "FWY", "G", "H", "ILMV", "P")
)
"""The reduced alphabet in which a classification spells its words."""


class WordSpelling(NamedTuple):
    """A spelling numbers the words of some seeds over a reduced alphabet.

    A word's number is the top `bits` of a 32-bit sum: its classes, each times its offset's factor.
    """

    classes: Codes
    """The class of each code, or NO_CLASS."""
    factors: NDArray[np.uint32]
    """The factors, (seeds, LONGEST_SEED), are 0 where a seed does not look, and odd in a hash."""
    bits: int

    @classmethod
    def of(
        cls, seeds: Sequence[SpacedSeed], alphabet: ReducedAlphabet, residues: int = 1 << _MOST_BITS
    ) -> Self:
        """Give each word its own number, or a hash if words far outnumber the indexed residues."""
        base, heaviest = max(2, len(alphabet.classes)), max(seed.weight for seed in seeds)
        bits = min((base**heaviest - 1).bit_length(), residues.bit_length() + 2, _MOST_BITS)
        factors = np.zeros((len(seeds), LONGEST_SEED), np.uint32)
        draw = random.Random(0).random
        for own, seed in zip(factors, seeds, strict=True):
            fits = base**seed.weight <= 1 << bits
            for rank, offset in enumerate(seed.offsets):
                own[offset] = base**rank << (32 - bits) if fits else int(draw() * 2**32) | 1
        return cls(alphabet.class_of_codes(), factors, bits)

    @property
    def word_count(self) -> int:
        """Every word's number is below this."""
        return 1 << self.bits

    def words(self, codes: Codes, seed: int = 0, path: str | None = None) -> NDArray[np.int32]:
        """Return the number of one seed's word at each position of the codes, or NO_WORD."""
        if (path or active_path()) != "numpy":
            words = np.empty(len(codes), np.int32)
            native.spell_words(codes, self, seed, words)
            return words
        classes = np.pad(self.classes[codes], (0, LONGEST_SEED), constant_values=NO_CLASS)
        sums, usable = np.zeros(len(codes), np.uint32), np.ones(len(codes), bool)
        for offset in np.flatnonzero(self.factors[seed]):
            sums += classes[offset : offset + len(codes)] * self.factors[seed, offset]
            usable &= classes[offset : offset + len(codes)] != NO_CLASS
        return np.where(usable, (sums >> (32 - self.bits)).astype(np.int32), NO_WORD)
