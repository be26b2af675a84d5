"""The queries of a batch as protein: DNA in six frames, and long sequences in windows.

The rankings search windows of protein and need not know where those came from. `QueryFrames` cuts
the windows, and maps what was found back to the queries. Strand `2 q` is query `q` as it was given,
and strand `2 q + 1` is its reverse complement.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet, reverse_complement
from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.parallel.threads import on_threads
from blocksdb.search.groups import HitGroups

from .translation import translate

BATCH_RESIDUES = 256_000
"""With so many residues in a batch, NumPy's overheads vanish and results still come soon."""
_PART_RESIDUES = 5 * BATCH_RESIDUES
"""Windows are searched so many residues at a time, which holds all frames of a batch of reads."""


class QueryBatch(NamedTuple):
    """Some consecutive queries, which are all protein or all DNA."""

    queries: Sequence[Record]
    alphabet: Alphabet
    source: str | None = None
    """The queries came from the file of this name, if from any."""


class WindowSize(NamedTuple):
    """The length of the windows that a ranking searches, and their overlap, in residues."""

    length: int
    overlap: int


WINDOW = WindowSize(length=4000, overlap=500)
"""Chains that may lie anywhere in a window are scored in windows of this size."""


class Windows(NamedTuple):
    """Stretches of the queries' strands, each to be read in one frame."""

    strands: Ints
    origins: Ints
    """Each window starts here on its strand, counted in the query's own letters."""
    lengths: Ints
    """Each window is so many residues long."""


class QueryFrames:
    """A batch of proteins, or of DNA in six frames. Nothing is translated until it is asked for."""

    def __init__(self, batch: QueryBatch, genetic_code: int, threads: int = 1) -> None:
        self.queries, self.source = batch.queries, batch.source
        self.translated = batch.alphabet == DNA
        self.step = 3 if self.translated else 1
        """One residue stands for so many of a query's letters."""
        self._letters = [query.residues for query in self.queries]
        self.lengths = np.array(list(map(len, self._letters)), np.int64)
        self._genetic_code, self._threads = genetic_code, threads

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
        cuts = np.flatnonzero(np.diff(bounds_of(windows.lengths)[:-1] // _PART_RESIDUES)) + 1
        parts = map(Windows, *(np.split(column, cuts) for column in windows))
        return HitGroups.joined(on_threads(search, parts, min(self._threads, len(cuts) + 1)))

    def searched(self, strands: Ints) -> Ints:
        """Count the residues in all frames of the query of each of these strands."""
        return self.lengths[strands // 2] * (2 if self.translated else 1)

    def texts(self, strands: Ints, starts: Ints, ends: Ints) -> list[str]:
        """Return the protein that each range on a strand holds or codes for."""
        letters, bounds = self.residues(strands, starts, ends)
        return [letters[start:end] for start, end in pairwise(bounds.tolist())]

    def encoded(self, windows: Windows) -> EncodedSequences:
        """Return the residues of these windows, coded for the kernels."""
        if self.translated and self.lengths.sum() <= windows.lengths.sum():
            return self._gathered(windows)
        ends = windows.origins + windows.lengths * self.step
        letters, bounds = self.residues(windows.strands, windows.origins, ends)
        return EncodedSequences(PROTEIN.encode(letters), bounds)

    def forward(self, strands: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Turn ranges on strands into first and last positions, from 1, on the query as given."""
        length, reverse = self.lengths[strands // 2], strands % 2 == 1
        first = np.where(reverse, length - ends, starts) + 1
        return first, np.where(reverse, length - starts, ends)

    def other_frames(self, strands: Ints, starts: Ints, ends: Ints) -> Windows:
        """Return two windows for each range on a strand: the frames that it does not start in."""
        origins = (np.where(starts < 0, starts % 3, starts)[:, None] + [1, 2]).ravel()
        origins -= 3 * (origins >= 3)
        ends = np.repeat(np.minimum(ends, self.lengths[strands // 2]), 2)
        return Windows(np.repeat(strands, 2), origins, np.maximum(ends - origins, 0) // 3)

    def on_strands(self, groups: HitGroups, windows: Windows) -> HitGroups:
        """Turn groups in these windows into groups on the queries' strands, in place."""
        origins = windows.origins[groups.rows["sequence"]][groups.owners]
        for edge in ("start", "end"):
            groups.hits[edge] = origins + groups.hits[edge] * self.step
        groups.rows["sequence"] = windows.strands[groups.rows["sequence"]]
        return groups

    def text(self, strand: int, start: int, end: int) -> str:
        """Return the protein that one range on a strand holds or codes for."""
        text = self.queries[strand // 2].residues
        if not self.translated:
            return text[start:end]
        if strand % 2:
            bases = reverse_complement(DNA.encode(text[len(text) - end : len(text) - start]))
        else:
            bases = DNA.encode(text[start:end])
        return translate(bases, self._genetic_code)

    def residues(self, strands: Ints, starts: Ints, ends: Ints) -> tuple[str, NDArray[np.int64]]:
        """Return the proteins of ranges on strands as one text, and the bounds that cut it."""
        lengths, reverse = self.lengths[strands // 2], strands % 2 == 1
        sizes = np.maximum(np.minimum(ends, lengths) - starts, 0) // self.step
        firsts = np.where(reverse, lengths - starts - sizes * self.step, starts)
        ranges = (strands // 2, firsts, firsts + sizes * self.step, 1 - 2 * reverse)
        letters = "".join(
            [
                self._letters[query][first:end][::direction]
                for query, first, end, direction in zip(*(r.tolist() for r in ranges), strict=True)
            ]
        )
        if self.translated:
            letters = translate(DNA.encode(letters), self._genetic_code, np.repeat(reverse, sizes))
        return letters, bounds_of(sizes)

    def _gathered(self, windows: Windows) -> EncodedSequences:
        """Translate all the queries in one go, which is quicker for the many windows of reads."""
        bases, bounds = DNA.encode("".join(self._letters)), bounds_of(self.lengths)
        both = np.concatenate([bases, reverse_complement(bases), np.zeros(4, np.uint8)])
        size, queries = (len(both) - 2) // 3, windows.strands // 2
        frames = "".join(translate(both[at:][: 3 * size], self._genetic_code) for at in range(3))
        reverse = windows.strands % 2 == 1
        starts = np.where(reverse, 2 * len(bases) - bounds[queries + 1], bounds[queries])
        codons, frame = np.divmod(starts + windows.origins, 3)
        places = spread(frame * size + codons, windows.lengths)
        return EncodedSequences(PROTEIN.encode(frames).take(places), bounds_of(windows.lengths))

    def _windows(self, size: WindowSize) -> Windows:
        frames = 6 if self.translated else 1
        query, frame = np.divmod(np.arange(len(self.queries) * frames), frames)
        lengths = np.maximum(self.lengths[query] - frame % 3, 0) // self.step
        stride = size.length - size.overlap
        counts = np.maximum(-(-(lengths - size.overlap) // stride), 1)
        offsets = spread(np.zeros_like(counts), counts) * stride
        return Windows(
            np.repeat(2 * query + frame // 3, counts),
            np.repeat(frame % 3, counts) + offsets * self.step,
            np.minimum(np.repeat(lengths, counts) - offsets, size.length),
        )
