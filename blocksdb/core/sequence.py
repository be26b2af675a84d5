"""Sequences, as people name them and as the kernels read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .alphabet import PROTEIN, Alphabet
from .arrays import Codes, Ints, bounds_of, spread


class Record(NamedTuple):
    """A named sequence."""

    name: str
    residues: str
    """Upper case, without gaps."""
    description: str = ""
    aligned: str | None = None
    """The same residues with `-` for gaps, where they came from an alignment."""


class TrainingSet(NamedTuple):
    """The sequences that a user put in one family."""

    name: str
    records: tuple[Record, ...]
    description: str = ""


@dataclass(frozen=True, eq=False)
class EncodedSequences:
    """Sequences end to end: number i is `codes[bounds[i] : bounds[i + 1]]`."""

    codes: Codes
    bounds: NDArray[np.int64]

    @classmethod
    def of(cls, texts: Sequence[str], alphabet: Alphabet = PROTEIN) -> Self:
        return cls(alphabet.encode("".join(texts)), bounds_of([len(text) for text in texts]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, index: int) -> Codes:
        return self.codes[self.bounds[index] : self.bounds[index + 1]]

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.bounds)

    def pieces(self, indices: Ints, starts: Ints, ends: Ints) -> "EncodedSequences":
        """The stretches `start .. end` of the sequences at these indices."""
        sizes = ends - starts
        return EncodedSequences(
            self.codes[spread(self.bounds[indices] + starts, sizes)], bounds_of(sizes)
        )

    def select(self, indices: Ints) -> "EncodedSequences":
        return self.pieces(indices, np.zeros_like(indices), self.lengths[indices])
