"""The table from each word to the places where it occurs, on which every seed index is built.

It is made by one counting sort, whether the words are spelled from a text or listed beforehand.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, bounds_of, spread
from blocksdb.kernels.simd.dispatch import active_path, native

from .spaced_seeds import NO_WORD, WordSpelling


class WordTable(NamedTuple):
    """A word table lists the places of each word, with one row for each seed."""

    starts: NDArray[np.uint32]
    """Where each word's places start in its seed's row, with shape (seeds, words + 1)."""
    places: NDArray[np.uint32]
    """The places, word by word, with shape (seeds, entries). A row may end in unused zeros."""

    @classmethod
    def of_text(cls, codes: Codes, spelling: WordSpelling, path: str | None = None) -> Self:
        """Index the word at each position of the codes. A word's places are in rising order."""
        table = cls._empty(len(spelling.factors), spelling.word_count, len(codes))
        if (path or active_path()) != "numpy":
            native.table_of_text(codes, spelling, *table)
            return table
        for seed in range(len(spelling.factors)):
            words = spelling.words(codes, seed, "numpy")
            places = np.flatnonzero(words != NO_WORD)
            table._sort_plainly(seed, words[places], places)
        return table

    @classmethod
    def of_pairs(cls, pairs: NDArray[np.int64], word_count: int, path: str | None = None) -> Self:
        """Index one seed's pairs of `word << 32 | place`. A word's places keep their order."""
        table = cls._empty(1, word_count, len(pairs))
        if (path or active_path()) != "numpy":
            native.table_of_pairs(pairs, *table)
        else:
            table._sort_plainly(0, pairs >> 32, pairs & 0xFFFFFFFF)
        return table

    @classmethod
    def of_runs(
        cls,
        rows: NDArray[np.uint16],
        firsts: Ints,
        sizes: Ints,
        origins: Ints,
        path: str | None = None,
    ) -> Self:
        """Index some runs of rows, each row with a word and its place from its run's origin."""
        table = cls._empty(1, 1 << 16, int(sizes.sum()))
        if (path or active_path()) != "numpy":
            native.table_of_runs(rows, firsts, sizes, origins, *table)
        else:
            words, offsets = rows[spread(firsts, sizes)].T
            table._sort_plainly(0, words, np.repeat(origins, sizes) + offsets)
        return table

    def hits(self, words: Ints) -> tuple[Ints, Ints]:
        """Return each hit of the first seed's words, as an index into `words` and a place."""
        at = np.flatnonzero(words != NO_WORD)
        firsts = self.starts[0, words[at]].astype(np.int64)
        sizes = self.starts[0, words[at] + 1] - firsts
        return np.repeat(at, sizes), self.places[0, spread(firsts, sizes)].astype(np.int64)

    @classmethod
    def _empty(cls, seeds: int, words: int, entries: int) -> Self:
        return cls(np.zeros((seeds, words + 1), np.uint32), np.zeros((seeds, entries), np.uint32))

    def _sort_plainly(self, seed: int, words: Ints, places: Ints) -> None:
        self.starts[seed] = bounds_of(np.bincount(words, minlength=self.starts.shape[1] - 1))
        self.places[seed, : len(places)] = places[np.argsort(words, kind="stable")]
