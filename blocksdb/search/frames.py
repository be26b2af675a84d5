"""How a batch of queries is read as protein: in frames, and long ones in windows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import DNA, Alphabet, reverse_complement
from blocksdb.core.arrays import Ints, bounds_of, spread
from blocksdb.core.sequence import EncodedSequences, Record

from .groups import HitGroups
from .translation import translate


class WindowSize(NamedTuple):
    """In residues."""

    length: int
    overlap: int


class Windows(NamedTuple):
    """Strand 2 q is query q as given, and 2 q + 1 its reverse complement."""

    strands: Ints
    origins: Ints
    """Where each starts on its strand, in the query's own letters."""
    lengths: Ints
    """In residues."""


class QueryFrames:
    """A batch of proteins, or of DNA in six frames. Nothing is translated until it is asked for."""

    def __init__(self, queries: Sequence[Record], alphabet: Alphabet, genetic_code: int) -> None:
        self.queries = queries
        self.translated = alphabet == DNA
        self.step = 3 if self.translated else 1
        """The query's letters for each residue."""
        self.lengths = np.array([len(query.residues) for query in queries], np.int64)
        self._genetic_code = genetic_code

    def searched(self, strands: Ints) -> Ints:
        """The residues in all frames of these strands' queries."""
        return self.lengths[strands // 2] * (2 if self.translated else 1)

    def residues(self, strand: int, start: int, end: int) -> str:
        text = self.queries[strand // 2].residues
        if not self.translated:
            return text[start:end]
        if strand % 2:
            bases = reverse_complement(DNA.encode(text[len(text) - end : len(text) - start]))
        else:
            bases = DNA.encode(text[start:end])
        return translate(bases, self._genetic_code)

    def forward(self, strands: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Ranges on strands, as positions from 1, inclusive, on the query as given."""
        length, reverse = self.lengths[strands // 2], strands % 2 == 1
        return np.where(reverse, length - ends, starts) + 1, np.where(
            reverse, length - starts, ends
        )

    def windows(self, size: WindowSize, residues_at_once: int) -> Iterator[Windows]:
        """All of them, in parts of about `residues_at_once`."""
        frames = 6 if self.translated else 1
        query, frame = np.divmod(np.arange(len(self.queries) * frames), frames)
        lengths = np.maximum(self.lengths[query] - frame % 3, 0) // self.step
        stride = size.length - size.overlap
        counts = np.maximum(-(-(lengths - size.overlap) // stride), 1)
        offsets = spread(np.zeros_like(counts), counts) * stride
        windows = Windows(
            np.repeat(2 * query + frame // 3, counts),
            np.repeat(frame % 3, counts) + offsets * self.step,
            np.minimum(np.repeat(lengths, counts) - offsets, size.length),
        )
        part = bounds_of(windows.lengths)[:-1] // residues_at_once
        cuts = np.flatnonzero(np.diff(part)) + 1
        return map(Windows, *(np.split(column, cuts) for column in windows))

    def other_frames(self, strands: Ints, starts: Ints, ends: Ints) -> Windows:
        """For each range on a strand, two windows: in the frames that it does not start in."""
        origins = (np.where(starts < 0, starts % 3, starts)[:, None] + [1, 2]).ravel()
        origins -= 3 * (origins >= 3)
        ends = np.repeat(np.minimum(ends, self.lengths[strands // 2]), 2)
        return Windows(np.repeat(strands, 2), origins, np.maximum(ends - origins, 0) // 3)

    def on_strands(self, groups: HitGroups, windows: Windows) -> HitGroups:
        """Turn groups in these windows into groups on the queries' strands."""
        origins = windows.origins[groups.rows["sequence"]][groups.owners]
        for edge in ("start", "end"):
            groups.hits[edge] = origins + groups.hits[edge] * self.step
        groups.rows["sequence"] = windows.strands[groups.rows["sequence"]]
        return groups

    def encoded(self, windows: Windows) -> EncodedSequences:
        ends = windows.origins + windows.lengths * self.step
        ranges = (windows.strands.tolist(), windows.origins.tolist(), ends.tolist())
        return EncodedSequences.of(list(map(self.residues, *ranges)))
