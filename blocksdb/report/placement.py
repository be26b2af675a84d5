"""Where a call's hits lie beside its family's blocks in a block map.

`tracks` and `block_logos` draw this layout as SVG, and `terminal` draws it as text.
"""

from itertools import pairwise
from math import inf
from statistics import median_low
from typing import NamedTuple

from blocksdb.core.calls import Call, Hit

from .family_view import FamilyView, Span
from .wording import block_letter

_MARGIN = 0.04
"""This share of the domain's length is shown on either side of it."""
_WHOLE_UP_TO = 1.6
"""A query that is longer than this many domains is shown only around the domain."""


class QueryResult(NamedTuple):
    """A query's name, description and length in its own letters, with its calls, best first."""

    query: str
    description: str
    length: int
    dna: bool
    calls: tuple[Call, ...]


class PlacedHit(NamedTuple):
    """A hit with its block's index, its span in the block map and, on DNA, its frame."""

    hit: Hit
    block: int
    span: Span
    first_column: int
    """The segment starts at this column of the block, from 0. Earlier columns hang over."""
    frame: int | None


class BlockMapLayout:
    """The places of one call's hits and of its family's blocks, on a common scale.

    Places and spans are in residues along the call's strand, so a domain always reads left to
    right.

    Attributes:
        result: The query and all its calls.
        call: The call that is drawn.
        view: The call's family.
        step: The query's letters for each residue: 3 for DNA, and 1 for protein.
        reverse: Whether the call is on the reverse strand.
        length: The query's length in residues.
        hits: The call's hits with their places.
        blocks: The spans of the family's blocks, moved so that most lie above their hits.
        extent: The span that the map covers, which may reach past the query's ends.
        visible: The part of the query that lies within `extent`.
    """

    def __init__(self, result: QueryResult, call: Call, view: FamilyView) -> None:
        self.result, self.call, self.view = result, call, view
        self.step = 3 if result.dna else 1
        self.reverse = call.strand == "-"
        self.length = result.length / self.step
        self.hits = [self._placed(hit, view.letters.index(block_letter(hit))) for hit in call.hits]

        shift = median_low(
            hit.span.start - hit.first_column - view.spans[hit.block].start for hit in self.hits
        )
        self.blocks = [Span(start + shift, end + shift) for start, end in view.spans]
        spans = [*self.blocks, *(placed.span for placed in self.hits)]
        start, end = min(span.start for span in spans), max(span.end for span in spans)
        margin = _MARGIN * (end - start)
        if max(end, self.length) - min(start, 0) <= _WHOLE_UP_TO * (end - start):
            margin = inf
        left, right = max(start - margin, 0), min(end + margin, self.length)
        self.extent = Span(min(start, left), max(end, right))
        self.visible = Span(max(self.extent.start, 0), min(self.extent.end, self.length))

    def place_of(self, position: int) -> float:
        """Find the place of the middle of a letter, at a position from 1 on the query as given."""
        before = self.result.length - position if self.reverse else position - 1
        return (before + 0.5) / self.step

    def ends(self, span: Span) -> tuple[int, int]:
        """Find the positions, from 1 on the query as given, of a span's left and right letters."""
        left, right = round(span.start * self.step) + 1, round(span.end * self.step)
        total = self.result.length + 1
        return (total - left, total - right) if self.reverse else (left, right)

    def frameshifts(self) -> list[float]:
        """List the places halfway between neighbouring hits that are in different frames."""
        return [
            (before.span.end + after.span.start) / 2
            for before, after in pairwise(self.hits)
            if before.frame != after.frame
        ]

    def _placed(self, hit: Hit, block: int) -> PlacedHit:
        start = self.result.length - hit.end if self.reverse else hit.start - 1
        span = Span(start / self.step, (start + hit.end - hit.start + 1) / self.step)
        spare = self.view.family.blocks[block].width - len(hit.segment)
        at_start, at_end = span.start < 1, self.length - span.end < 0.9
        if not spare or at_start != at_end:
            first = spare if at_start else 0
        else:  # A neighbouring domain or both ends cut it, so it lies where it scores best.
            scores = self.view.residue_scores
            first = max(range(spare + 1), key=lambda at: int(scores(block, hit.segment, at).sum()))
        return PlacedHit(hit, block, span, first, start % 3 + 1 if self.result.dna else None)
