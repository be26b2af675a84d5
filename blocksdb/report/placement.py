"""Where a call's hits lie beside its family's blocks, for any way of drawing them."""

from statistics import median_low
from typing import NamedTuple

from blocksdb.core.calls import Call, Hit

from .family_view import FamilyView, Span

_MARGIN = 0.04
"""Of the domain's length: what is shown on either side of it."""
_WHOLE_UP_TO = 1.6
"""A query that is longer than this many domains is shown only around the domain."""


class QueryResult(NamedTuple):
    """A query and its calls, best first."""

    query: str
    description: str
    length: int
    dna: bool
    calls: tuple[Call, ...]


class PlacedHit(NamedTuple):
    hit: Hit
    block: int
    span: Span
    first_column: int
    """The block's columns that hang over before the segment."""
    frame: int | None


class BlockMapLayout:
    """Spans are in residues along the call's strand, so a domain always reads left to right."""

    def __init__(self, searched: QueryResult, call: Call, portrait: FamilyView) -> None:
        self.searched, self.call, self.portrait = searched, call, portrait
        self.step = 3 if searched.dna else 1
        self.reverse = call.strand == "-"
        self.length = searched.length / self.step
        indices = {letter: index for index, letter in enumerate(portrait.letters)}
        self.hits = [self._placed(hit, indices[hit.block.rpartition(".")[2]]) for hit in call.hits]

        shift = median_low(
            one.span.start - one.first_column - portrait.spans[one.block].start for one in self.hits
        )
        self.blocks = [Span(start + shift, end + shift) for start, end in portrait.spans]
        """The family's, moved so that most lie above their hits."""
        spans = [*self.blocks, *(one.span for one in self.hits)]
        start, end = min(span.start for span in spans), max(span.end for span in spans)
        if max(end, self.length) - min(start, 0) <= _WHOLE_UP_TO * (end - start):
            self.view = Span(min(start, 0), max(end, self.length))
        else:
            margin = _MARGIN * (end - start)
            self.view = Span(
                min(start, max(start - margin, 0)), max(end, min(end + margin, self.length))
            )
        self.shown = Span(max(self.view.start, 0), min(self.view.end, self.length))
        """The part of the query that is in view."""

    def at(self, position: int) -> float:
        """The middle of a letter of the query as given, counted from 1."""
        before = self.searched.length - position if self.reverse else position - 1
        return (before + 0.5) / self.step

    def ends(self, span: Span) -> tuple[int, int]:
        """The positions, on the query as given, of the span's left and right letters."""
        left, right = round(span.start * self.step) + 1, round(span.end * self.step)
        total = self.searched.length + 1
        return (total - left, total - right) if self.reverse else (left, right)

    def frameshifts(self) -> list[float]:
        return [
            (before.span.end + after.span.start) / 2
            for before, after in zip(self.hits, self.hits[1:], strict=False)
            if before.frame != after.frame
        ]

    def _placed(self, hit: Hit, block: int) -> PlacedHit:
        start = self.searched.length - hit.end if self.reverse else hit.start - 1
        span = Span(start / self.step, (start + hit.end - hit.start + 1) / self.step)
        spare = self.portrait.family.blocks[block].width - len(hit.segment)
        at_start, at_end = span.start < 1, self.length - span.end < 0.9
        if not spare or at_start != at_end:
            first = spare if at_start else 0
        else:  # Cut by a neighbouring domain, or at both ends: it lies where it scores best.
            scores = self.portrait.residue_scores
            first = max(range(spare + 1), key=lambda at: int(scores(block, hit.segment, at).sum()))
        return PlacedHit(hit, block, span, first, start % 3 + 1 if self.searched.dna else None)
