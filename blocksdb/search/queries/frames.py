"""The queries of a batch as protein: DNA in six frames, and long sequences in windows.

The engines search windows of protein and need not know where those came from. `QueryFrames` cuts
the windows, and maps what was found back to the queries. A position on a strand counts from 0, in
the query's own letters.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.core.strands import Strands
from blocksdb.kernels.range_reading import NO_CODONS, read_ranges
from blocksdb.parallel.threads import on_threads
from blocksdb.search.groups import HitGroups

from .translation import codon_tables

RESIDUES_AT_ONCE = 1_500_000
"""Windows are searched about so many residues at a time, which bounds the memory."""


class QueryBatch(NamedTuple):
    """Some consecutive queries, which are all protein or all DNA."""

    queries: Sequence[Record]
    alphabet: Alphabet
    source: str | None = None
    """The queries came from the file of this name, if from any."""
    progress: Callable[[float], object] | None = None
    """This is told the share of the windows that have been searched, if they are very many."""


class WindowSize(NamedTuple):
    """The length of the windows that an engine searches, and their overlap, in residues."""

    length: int
    overlap: int


WINDOW = WindowSize(length=4000, overlap=500)
"""Chains that may lie anywhere in a window are scored in windows of this size."""


class Windows(NamedTuple):
    """Stretches of the queries' strands, each to be read in one frame."""

    strands: Strands
    origins: Ints
    """Each window starts here on its strand, counted in the query's own letters."""
    lengths: Ints
    """Each window is so many residues long."""

    def select(self, wanted: Ints) -> "Windows":
        """Copy the windows at these indices."""
        return Windows(self.strands[wanted], self.origins[wanted], self.lengths[wanted])


class QueryFrames:
    """A batch of proteins, or of DNA in six frames. Nothing is translated until it is asked for."""

    def __init__(self, batch: QueryBatch, genetic_code: int, threads: int = 1) -> None:
        self.queries, self.source, self._progress = batch.queries, batch.source, batch.progress
        self.translated = batch.alphabet == DNA
        self.step = 3 if self.translated else 1
        """One residue stands for so many of a query's letters."""
        texts = [query.residues for query in self.queries]
        self.lengths = np.array(list(map(len, texts)), np.int64)
        self._origins, self._threads = bounds_of(self.lengths), threads
        if self.translated:
            self._text, self._codons = DNA.encode("".join(texts)), codon_tables(genetic_code)
        else:
            self._text = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8)
            self._codons = NO_CODONS

    def search_windows(
        self, find: Callable[[EncodedSequences, Ints], HitGroups], size: WindowSize
    ) -> HitGroups:
        """Search every window of every frame, and return the groups on the queries' strands.

        `find` gets some windows, and for each the number of residues that are searched of its whole
        query. It gets a chromosome in several parts, which bounds the memory.
        """

        def search(windows: Windows) -> HitGroups:
            groups = find(self.encoded(windows), self.searched(windows.strands))
            return self.on_strands(groups, windows)

        windows = self._windows(size)
        cuts = np.flatnonzero(np.diff(bounds_of(windows.lengths)[:-1] // RESIDUES_AT_ONCE)) + 1
        parts = map(windows.select, np.split(np.arange(len(windows.lengths)), cuts))
        found = []
        for groups in on_threads(search, parts, min(self._threads, len(cuts) + 1)):
            found.append(groups)
            if self._progress and len(cuts):
                self._progress(len(found) / (len(cuts) + 2))
        return HitGroups.joined(found)

    def searched(self, strands: Strands) -> Ints:
        """Count the residues in all frames of the query of each of these strands."""
        return self.lengths[strands.queries] * (2 if self.translated else 1)

    def residues(self, strands: Strands, starts: Ints, ends: Ints) -> tuple[str, NDArray[np.int64]]:
        """Return the proteins of ranges on strands as one text, and the bounds that cut it.

        DNA is read in the frame of the range's start, and a stop codon is `*`.
        """
        queries, reverse = strands.queries, strands.reverse
        lengths = self.lengths[queries]
        sizes = np.maximum(np.minimum(ends, lengths) - starts, 0) // self.step
        firsts = self._origins[queries] + np.where(reverse, lengths - 1 - starts, starts)
        steps = np.where(reverse, -self.step, self.step)
        letters = read_ranges(self._text, firsts, sizes, steps, self._codons)
        return str(letters.data, "ascii"), bounds_of(sizes)

    def texts(self, strands: Strands, starts: Ints, ends: Ints) -> list[str]:
        """Return the protein of each range as a text of its own."""
        letters, bounds = self.residues(strands, starts, ends)
        return [letters[start:end] for start, end in pairwise(bounds.tolist())]

    def encoded(self, windows: Windows) -> EncodedSequences:
        """Return the residues of these windows, coded for the kernels."""
        ends = windows.origins + windows.lengths * self.step
        letters, bounds = self.residues(windows.strands, windows.origins, ends)
        return EncodedSequences(PROTEIN.encode(letters), bounds)

    def forward(self, strands: Strands, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Turn ranges on strands into first and last positions, from 1, on the query as given."""
        length, reverse = self.lengths[strands.queries], strands.reverse
        first = np.where(reverse, length - ends, starts) + 1
        return first, np.where(reverse, length - starts, ends)

    def other_frames(self, strands: Strands, starts: Ints, ends: Ints) -> Windows:
        """Return two windows for each range on a strand: the frames that it does not start in."""
        origins = (np.where(starts < 0, starts % 3, starts)[:, None] + [1, 2]).ravel()
        origins -= 3 * (origins >= 3)
        ends = np.repeat(np.minimum(ends, self.lengths[strands.queries]), 2)
        return Windows(strands.repeat(2), origins, np.maximum(ends - origins, 0) // 3)

    def on_strands(self, groups: HitGroups, windows: Windows) -> HitGroups:
        """Turn groups in these windows into groups on the queries' strands, in place."""
        origins = windows.origins[groups.rows["sequence"]][groups.owners]
        for edge in ("start", "end"):
            groups.hits[edge] = origins + groups.hits[edge] * self.step
        groups.rows["sequence"] = windows.strands.numbers[groups.rows["sequence"]]
        return groups

    def _windows(self, size: WindowSize) -> Windows:
        frames = 6 if self.translated else 1
        query, frame = np.divmod(np.arange(len(self.queries) * frames), frames)
        lengths = np.maximum(self.lengths[query] - frame % 3, 0) // self.step
        stride = size.length - size.overlap
        counts = np.maximum(-(-(lengths - size.overlap) // stride), 1)
        offsets = spread(np.zeros_like(counts), counts) * stride
        return Windows(
            Strands.of(query, frame >= 3).repeat(counts),
            np.repeat(frame % 3, counts) + offsets * self.step,
            np.minimum(np.repeat(lengths, counts) - offsets, size.length),
        )
