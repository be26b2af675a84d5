"""Aligning sequences to a family's profile, and laying them out as the rows of one alignment.

HMMER finds the alignment in which most residues are expected to be right. It is local, and so
stops short where a domain's ends are weak. Here such ends are carried on to the profile's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.arrays import Ints

from .member_alignment import DELETED

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


@dataclass(frozen=True)
class ProfileAlignmentSettings:
    """The constants of aligning sequences to a profile."""

    loose_end: int = 12
    """An alignment that stops within so many residues of an end is carried on to it, ungapped."""
    kept_flank: int = 20
    """A sequence that has no more residues than this beyond the profile keeps them."""
    most_cells: int = 50_000_000
    """The columns times the residues of one alignment may be so many, which take about 1 GB."""


SETTINGS = ProfileAlignmentSettings()


def place_residues(model: "HMM", sequences: Sequence[str]) -> list[Ints]:
    """Return for each sequence the position of its residue in each column, or `DELETED`."""
    from pyhmmer.easel import TextSequence, TextSequenceBlock
    from pyhmmer.plan7 import TraceAligner

    block = TextSequenceBlock(
        TextSequence(name=str(number), sequence=text.replace("*", "X"))
        for number, text in enumerate(sequences)
    ).digitize(model.alphabet)
    aligner = TraceAligner()
    traces = aligner.compute_traces(model, block)
    rows = aligner.align_traces(model, block, traces, all_consensus_cols=True).alignment
    return [_extended(_places(row), len(text)) for row, text in zip(rows, sequences, strict=True)]


def kept_range(places: Ints, length: int, before: int = 0, after: int = 0) -> tuple[int, int]:
    """Return the range of a sequence that its row is to hold: the aligned part, and short flanks.

    A flank is kept only if it ends the query, which has `before` and `after` further residues.
    """
    placed = places[places != DELETED]
    start, end = (int(placed[0]), int(placed[-1]) + 1) if len(placed) else (0, length)
    return (
        0 if not before and start <= SETTINGS.kept_flank else start,
        length if not after and length - end <= SETTINGS.kept_flank else end,
    )


def _places(row: str) -> Ints:
    """Read a row in which insertions are in lower case or dots, and deletions are dashes."""
    cells = np.frombuffer(row.replace(".", "").encode(), np.uint8)
    filled = cells != ord("-")
    return np.where(filled, np.cumsum(filled) - 1, DELETED)[cells < ord("a")]


def _extended(places: Ints, length: int) -> Ints:
    columns = np.flatnonzero(places != DELETED)
    if len(columns):
        first, last = columns[0], columns[-1]
        if (more := min(first, places[first])) <= SETTINGS.loose_end:
            places[first - more : first] = places[first] + np.arange(-more, 0)
        if (more := min(len(places) - last, length - places[last]) - 1) <= SETTINGS.loose_end:
            places[last + 1 : last + 1 + more] = places[last] + 1 + np.arange(more)
    return places
