"""Sequences as one text, in which an unknown letter keeps any window from spanning two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from blocksdb.core.alphabet import Alphabet, reverse_complement
from blocksdb.core.arrays import Codes, Flags, Floats, Ints, bounds_of


@dataclass(frozen=True, eq=False)
class SequenceText:
    codes: Codes
    bounds: Ints
    """Of each sequence, with the unknown letter that follows it."""
    letters: int
    """In the alphabet. It is also the code of an unknown or masked letter."""

    @classmethod
    def of(cls, sequences: Sequence[str], alphabet: Alphabet) -> Self:
        codes = alphabet.encode("\n".join([*sequences, ""]))
        return cls(codes, bounds_of([len(one) + 1 for one in sequences]), len(alphabet))

    @property
    def known(self) -> Flags:
        return np.asarray(self.codes != self.letters)

    def without(self, starts: Ints, width: int | Ints) -> Self:
        """With these windows masked."""
        edges = np.zeros(len(self.codes) + 1, np.int32)
        np.add.at(edges, starts, 1)
        np.add.at(edges, starts + width, -1)
        codes = self.codes.copy()
        codes[edges.cumsum(dtype=np.int32)[:-1] > 0] = self.letters
        return replace(self, codes=codes)

    def room(self) -> Ints:
        """For each position, the known letters in a row that start there."""
        at = np.arange(len(self.codes), dtype=np.int32)
        stops = np.where(self.known, len(at), at)
        return np.asarray(np.minimum.accumulate(stops[::-1])[::-1] - at)

    def longest_runs(self) -> Ints:
        """For each sequence, the widest window that it has."""
        return np.maximum.reduceat(self.room(), self.bounds[:-1])

    def words(self, length: int) -> Ints:
        """The number of the word at each position, or -1 if it has an unknown letter."""
        padded = np.pad(self.codes, (0, length))
        numbers = np.zeros(len(self.codes), np.int32)
        for offset in range(length):
            numbers = numbers * self.letters + padded[offset : offset + len(numbers)]
        return np.where(self.room() >= length, numbers, -1)

    def word_counts(self, length: int, both_strands: bool, weights: Floats | None = None) -> Ints:
        counts = np.bincount(self.words(length) + 1, weights, self.letters**length + 1)[1:]
        if not both_strands:
            return counts
        # Counting down complements every base, and transposing reverses their order.
        return np.asarray(counts + counts[::-1].reshape((self.letters,) * length).T.ravel())

    def site_codes(self, sites: Ints, width: int) -> Codes:
        codes, reverse = self.codes[sites[:, None] // 2 + np.arange(width)], sites % 2 == 1
        codes[reverse] = reverse_complement(codes[reverse])
        return codes

    def locate(self, positions: Ints) -> tuple[Ints, Ints]:
        owners = np.searchsorted(self.bounds, positions, "right") - 1
        return owners, positions - self.bounds[owners]

    def with_reverse(self) -> "SequenceText":
        """Of DNA, followed by its other strand. Position i faces `2 * len(codes) - 2 - i`."""
        other = np.roll(reverse_complement(self.codes), -1)
        sizes = np.diff(self.bounds)
        return SequenceText(
            np.r_[self.codes, other], bounds_of(np.r_[sizes, sizes[::-1]]), self.letters
        )
