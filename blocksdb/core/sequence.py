"""Sequences as users name them, and as the kernels read them.

The readers in `formats/` yield records, which are coded in batches just before they are scored.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .alphabet import PROTEIN, Alphabet
from .arrays import Codes, Ints, bounds_of, spread


class Record(NamedTuple):
    """A named sequence of protein, DNA or RNA.

    Attributes:
        name: The identifier, exactly as it was given.
        residues: The letters in upper case, without gaps.
        description: The rest of the header line.
        aligned: The same residues with `-` for gaps, if they came from an alignment.
    """

    name: str
    residues: str
    description: str = ""
    aligned: str | None = None


class StoppedRecord(Record):
    """A protein that was written with a final `*`, which HMMER's tables count in its length."""

    final_stops = 1


class Read(Record):
    """A record of a FASTQ file, in which the two mates of a pair may have one name."""


class TrainingSet(NamedTuple):
    """The sequences that a user put in one family."""

    name: str
    records: tuple[Record, ...]
    description: str = ""
    accession: str = ""
    cutoff: float | None = None
    """This is the gathering cutoff in bits, if the family's alignment states one."""
    cutoff_origin: str = "file"
    clan: str = ""
    """Only a file that blocksdb exported states a clan, or another origin."""
    is_part: bool = False
    """Such a file may also hold several alignments that are the subfamilies of one family."""


@dataclass(frozen=True, eq=False)
class EncodedSequences:
    """Coded sequences laid end to end. Number `i` is `codes[bounds[i] : bounds[i + 1]]`."""

    codes: Codes
    bounds: NDArray[np.int64]

    @classmethod
    def of(cls, texts: Sequence[str], alphabet: Alphabet = PROTEIN) -> Self:
        """Code some texts in an alphabet."""
        return cls(alphabet.encode("".join(texts)), bounds_of([len(text) for text in texts]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, index: int) -> Codes:
        return self.codes[self.bounds[index] : self.bounds[index + 1]]

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The length of each sequence."""
        return self.bounds[1:] - self.bounds[:-1]

    def pieces(self, indices: Ints, starts: Ints, ends: Ints) -> "EncodedSequences":
        """Copy the stretch from `start` up to `end` of the sequence at each of these indices."""
        sizes = ends - starts
        return EncodedSequences(
            self.codes[spread(self.bounds[indices] + starts, sizes)], bounds_of(sizes)
        )

    def select(self, indices: Ints) -> "EncodedSequences":
        """Return the whole sequences at these indices."""
        if np.array_equal(indices, np.arange(len(self))):
            return self
        return self.pieces(indices, np.zeros_like(indices), self.lengths[indices])
