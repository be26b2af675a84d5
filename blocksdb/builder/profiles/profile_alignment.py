"""Aligning sequences to a family's profile, and laying them out as the rows of one alignment.

HMMER finds the alignment in which most residues are expected to be right. It is local, and so
stops short where a domain's ends are weak. Here such ends are carried on to the profile's.

HMMER's memory grows with the product of the two lengths. So a long sequence or profile is first
aligned roughly, in little memory, and HMMER then sees only pieces of the band around that path.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Ints
from blocksdb.kernels.pairwise.gapped import exact_alignment, positions_of
from blocksdb.kernels.simd.dispatch import active_path
from blocksdb.scoring.similarity import protein_costs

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
    most_cells: int = 2_000_000_000
    """The columns times the residues of one alignment may be so many, which take some seconds."""
    cells_at_once: int = 4_000_000
    """HMMER aligns up to so many of them at once, in about 100 MB."""
    piece: int = 800
    margin: int = 200
    """A piece of the band has so many columns, and so many more columns and residues around it."""


SETTINGS = ProfileAlignmentSettings()
_BYTES_A_CELL = 32


def place_residues(model: "HMM", sequences: Sequence[str]) -> list[Ints]:
    """Return for each sequence the position of its residue in each column, or `DELETED`."""
    longest = SETTINGS.cells_at_once // model.M if active_path() != "numpy" else np.inf
    whole = iter(_by_hmmer(model, [text for text in sequences if len(text) <= longest]))
    return [
        _extended(next(whole) if len(text) <= longest else _in_band(model, text), len(text))
        for text in sequences
    ]


def _in_band(model: "HMM", text: str) -> Ints:
    """Align a sequence piece by piece, around its best local alignment to the consensus."""
    consensus = PROTEIN.encode((model.consensus or "X" * model.M).upper())
    _, *start, steps = exact_alignment(PROTEIN.encode(text), consensus, protein_costs(), local=True)
    residues, columns = positions_of((start[0], start[1]), steps)
    shifts = np.interp(np.arange(model.M), columns, residues - columns) if len(steps) else 0
    expected = (np.arange(model.M) + shifts).astype(np.int64)
    places, margin, passed = np.full(model.M, DELETED), SETTINGS.margin, DELETED
    for first in range(0, model.M, SETTINGS.piece):
        end = min(first + SETTINGS.piece, model.M)
        if expected[end - 1] < 0 or expected[first] >= len(text):
            continue
        low, high = max(first - margin, 0), min(end + margin, model.M)
        left = max(expected[low] - margin, 0)
        (own,) = _by_hmmer(
            _columns_of(model, low, high), [text[left : expected[high - 1] + margin]]
        )
        own = own[first - low : end - low]
        places[first:end] = np.where((own != DELETED) & (own + left > passed), own + left, DELETED)
        passed = max(passed, places[first:end].max())
    return places


def _columns_of(model: "HMM", first: int, end: int) -> "HMM":
    """Make a profile of some of a profile's columns, which starts and ends as that does."""
    part = type(model)(model.alphabet, end - first, model.name)
    for name in ("match_emissions", "insert_emissions", "transition_probabilities"):
        np.asarray(getattr(part, name))[:] = np.asarray(getattr(model, name))[
            [0, *range(first + 1, end + 1)]
        ]
    np.asarray(part.transition_probabilities)[-1] = np.asarray(model.transition_probabilities)[-1]
    part.set_consensus()
    return part


def _by_hmmer(model: "HMM", sequences: Sequence[str]) -> list[Ints]:
    from pyhmmer.easel import TextSequence, TextSequenceBlock
    from pyhmmer.plan7 import TraceAligner

    if not sequences:
        return []
    # HMMER crashes where it cannot have its matrices, so a `MemoryError` is to come first.
    np.empty(_BYTES_A_CELL * (model.M + 64) * (max(map(len, sequences)) + 64), np.uint8)
    block = TextSequenceBlock(
        TextSequence(name=str(number), sequence=text.replace("*", "X"))
        for number, text in enumerate(sequences)
    ).digitize(model.alphabet)
    aligner = TraceAligner()
    traces = aligner.compute_traces(model, block)
    rows = aligner.align_traces(model, block, traces, all_consensus_cols=True).alignment
    return list(map(_places, rows))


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
