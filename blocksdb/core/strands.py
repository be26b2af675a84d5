"""The strands of a batch's queries. A protein has only a forward one."""

from typing import Self

import numpy as np

from .arrays import Flags, Ints


class Strands:
    """Some strands, each as one number, by which they sort by query and then forward first."""

    def __init__(self, numbers: Ints) -> None:
        self.numbers = numbers

    @classmethod
    def of(cls, queries: Ints, reverse: Flags) -> Self:
        """Name the strands of the queries at these indices, or their reverse complements."""
        return cls(2 * queries + reverse)

    def __getitem__(self, wanted: Ints | Flags) -> "Strands":
        return Strands(self.numbers[wanted])

    @property
    def queries(self) -> Ints:
        """The index of each strand's query in its batch."""
        return self.numbers >> 1

    @property
    def reverse(self) -> Flags:
        """Whether each strand is its query's reverse complement."""
        return (self.numbers & 1).astype(np.bool_)

    def repeat(self, times: Ints | int) -> "Strands":
        """Return each strand so many times over."""
        return Strands(np.repeat(self.numbers, times))
