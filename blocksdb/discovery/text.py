"""Sequences as one coded text, which is what every step of a discovery works on.

An unknown letter follows each sequence, so that no window spans two. Masking a letter makes it
unknown too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from blocksdb.core.alphabet import Alphabet, reverse_complement
from blocksdb.core.arrays import Codes, Flags, Floats, Ints, bounds_of


@dataclass(frozen=True, eq=False)
class SequenceText:
    """A text holds coded sequences end to end.

    Attributes:
        codes: The code of each letter.
        bounds: Where each sequence starts, and then the text's length. A sequence includes the
            unknown letter that follows it.
        letters: The size of the alphabet, which is also the code of an unknown or masked letter.
    """

    codes: Codes
    bounds: Ints
    letters: int

    @classmethod
    def of(cls, sequences: Sequence[str], alphabet: Alphabet) -> Self:
        """Code sequences and join them."""
        codes = alphabet.encode("\n".join([*sequences, ""]))
        return cls(codes, bounds_of([len(one) + 1 for one in sequences]), len(alphabet))

    @property
    def known(self) -> Flags:
        """Whether each position has a letter that is neither unknown nor masked."""
        return np.asarray(self.codes != self.letters)

    def without(self, starts: Ints, width: int | Ints) -> Self:
        """Return a copy in which the windows at these starts are masked."""
        edges = np.zeros(len(self.codes) + 1, np.int32)
        np.add.at(edges, starts, 1)
        np.add.at(edges, starts + width, -1)
        codes = self.codes.copy()
        codes[edges.cumsum(dtype=np.int32)[:-1] > 0] = self.letters
        return replace(self, codes=codes)

    def room(self) -> Ints:
        """Count the known letters in a row that start at each position."""
        at = np.arange(len(self.codes), dtype=np.int32)
        stops = np.where(self.known, len(at), at)
        return np.asarray(np.minimum.accumulate(stops[::-1])[::-1] - at)

    def longest_runs(self) -> Ints:
        """Return the width of each sequence's widest window of known letters."""
        return np.maximum.reduceat(self.room(), self.bounds[:-1])

    def words(self, length: int) -> Ints:
        """Return the number of the word at each position, or -1 if it has an unknown letter."""
        padded = np.pad(self.codes, (0, length))
        numbers = np.zeros(len(self.codes), np.int32)
        for offset in range(length):
            numbers = numbers * self.letters + padded[offset : offset + len(numbers)]
        return np.where(self.room() >= length, numbers, -1)

    def word_counts(self, length: int, both_strands: bool, weights: Floats | None = None) -> Ints:
        """Count each word of a length, by its number, or sum the `weights` of its positions."""
        counts = np.bincount(self.words(length) + 1, weights, self.letters**length + 1)[1:]
        if not both_strands:
            return counts
        # Counting down complements every base, and transposing reverses their order.
        return np.asarray(counts + counts[::-1].reshape((self.letters,) * length).T.ravel())

    def site_codes(self, sites: Ints, width: int) -> Codes:
        """Read sites, numbered as in `SiteAlignment`, on their strands, as (sites, width)."""
        codes, reverse = self.codes[sites[:, None] // 2 + np.arange(width)], sites % 2 == 1
        codes[reverse] = reverse_complement(codes[reverse])
        return np.asarray(codes)

    def locate(self, positions: Ints) -> tuple[Ints, Ints]:
        """Return the index of each position's sequence, and its offset there from 0."""
        owners = np.searchsorted(self.bounds, positions, "right") - 1
        return owners, positions - self.bounds[owners]

    def with_reverse(self) -> "SequenceText":
        """Follow DNA with its other strand. Position i then faces `2 * len(codes) - 2 - i`."""
        other = np.roll(reverse_complement(self.codes), -1)
        sizes = np.diff(self.bounds)
        return SequenceText(
            np.r_[self.codes, other], bounds_of(np.r_[sizes, sizes[::-1]]), self.letters
        )
