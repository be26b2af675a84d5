"""Where things lie: calls on a domain track, bits among a family's, and hits in a block map.

`tracks`, `score_chart` and `block_logos` draw these layouts as SVG, and `terminal` as text.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from math import inf
from statistics import median_low
from typing import NamedTuple

from blocksdb.core.calls import Call, Hit
from blocksdb.scoring.pssm import segment_start

from .family_view import FamilyView, Span

_MARGIN = 0.04
"""This share of the domain's length is shown on either side of it."""
_WHOLE_UP_TO = 1.6
"""A query that is longer than this many domains is shown only around the domain."""
_MOST_LANES = 4
"""A domain track has at most this many lanes."""
_SHARED = 0.2
"""Two calls in one lane share at most this much of the shorter."""


class QueryResult(NamedTuple):
    """A query's name, description and length in its own letters, with its calls, best first."""

    query: str
    description: str
    length: int
    dna: bool
    calls: tuple[Call, ...]


def lanes_of(calls: Sequence[Call]) -> list[list[int]]:
    """Deal the calls' indices into the lanes of a domain track, the best calls at the top.

    A relative under a better call is left out if no lane has room for it.
    """
    lanes: list[list[int]] = [[]]
    for index in sorted(range(len(calls)), key=lambda at: calls[at].verdict != "member"):
        call = calls[index]
        if not call.overlaps:
            lanes[0].append(index)
            continue
        free = (lane for lane in lanes[1:] if not any(_collide(call, calls[at]) for at in lane))
        if (lane := next(free, None)) is not None:
            lane.append(index)
        elif len(lanes) < _MOST_LANES or call.verdict == "member":
            lanes.append([index])
    return lanes


def _collide(one: Call, other: Call) -> bool:
    (a, b), (c, d) = ((call.start or 0, call.end or 0) for call in (one, other))
    return min(b, d) - max(a, c) > _SHARED * min(b - a, d - c)


class ScoreLayout:
    """A family's held-out scores and cutoff on an axis of bits, with room for a call or others.

    Attributes:
        cutoff: The call's cutoff, or the family's if there is no call.
        scaled: Whether the call is of a partial query, so that its cutoff is under the family's.
        members: The held-out members' bits from the lowest, scaled as the cutoff is.
        extent: The span of bits that the axis covers.
    """

    def __init__(
        self, view: FamilyView, call: Call | None = None, others: Iterable[float] = ()
    ) -> None:
        whole = view.family.cutoff
        self.cutoff = whole if call is None else call.cutoff
        share = min(self.cutoff / whole, 1) if self.cutoff and whole else 1
        self.scaled = share < 0.995
        self.members = [member.bits * share for member in view.held_out]
        marks = (self.cutoff, None if call is None else call.bits)
        shown = [*self.members, *others, *(bits for bits in marks if bits is not None)] or [0]
        room = max(0.06 * (max(shown) - min(shown)), 0.01 * max(shown), 2)
        self.extent = Span(min(shown) - room, max(shown) + room)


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
        columns: Each hit with its block's index, and the column at which its segment starts.
    """

    def __init__(self, result: QueryResult, call: Call, view: FamilyView) -> None:
        self.result, self.call, self.view = result, call, view
        self.step = 3 if result.dna else 1
        self.reverse = call.strand == "-"
        self.length = result.length / self.step
        self.columns = []
        indices, bounds = view.indices, view.bounds
        for hit in call.hits:
            block = indices[hit.block]
            spare = bounds[block + 1] - bounds[block] - len(hit.segment)
            self.columns.append((hit, block, spare and self._first_column(hit, block, spare)))

    # The rest is worked out late, since a large report leaves it to `map_layout.js`.

    @cached_property
    def hits(self) -> list[PlacedHit]:
        """The call's hits with their places."""
        placed = []
        for hit, block, column in self.columns:
            span = self._span(hit)
            frame = round(span.start * 3) % 3 + 1 if self.result.dna else None
            placed.append(PlacedHit(hit, block, span, column, frame))
        return placed

    @cached_property
    def shift(self) -> float:
        """The family's blocks are moved by this much, so that most lie above their hits."""
        spans = self.view.spans
        return median_low(h.span.start - h.first_column - spans[h.block].start for h in self.hits)

    @cached_property
    def blocks(self) -> list[Span]:
        """The spans of the family's blocks in the map."""
        return [Span(start + self.shift, end + self.shift) for start, end in self.view.spans]

    @cached_property
    def extent(self) -> Span:
        """The span that the map covers, which may reach past the query's ends."""
        spans = [*self.blocks, *(placed.span for placed in self.hits)]
        start, end = min(span.start for span in spans), max(span.end for span in spans)
        margin = _MARGIN * (end - start)
        if max(end, self.length) - min(start, 0) <= _WHOLE_UP_TO * (end - start):
            margin = inf
        left, right = max(start - margin, 0), min(end + margin, self.length)
        return Span(min(start, left), max(end, right))

    @property
    def visible(self) -> Span:
        """The part of the query that lies within `extent`."""
        return Span(max(self.extent.start, 0), min(self.extent.end, self.length))

    def residues(self) -> str:
        """Write the query's residue under each of the family's columns, or `-` if it has none.

        A residue that its column favours is a capital.
        """
        bounds = self.view.bounds
        row = bytearray(b"-" * bounds[-1])
        for hit, block, first_column in self.columns:
            start = bounds[block] + first_column
            row[start : start + len(hit.segment)] = hit.segment.encode("ascii", "replace")
        return self.view.marked(row.decode())

    def core_places(self) -> list[str]:
        """Say where on the query each core's motif lies, such as "8-16", or that it has no hit."""
        by_block, places = {placed.block: placed for placed in self.hits}, []
        for core, blocks in self.view.cores.items():
            edges: list[float] = []
            for placed in filter(None, map(by_block.get, blocks)):
                shift = placed.span.start - placed.first_column - self.view.bounds[placed.block]
                start = max(core.family_start - 1 + shift, placed.span.start)
                end = min(core.family_end + shift, placed.span.end)
                edges += (start, end) if end - start > 0.5 else ()
            ends = edges and self.ends(Span(min(edges), max(edges)))
            places.append("{}-{}".format(*ends) if ends else "no hit")
        return places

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

    def _span(self, hit: Hit) -> Span:
        start = self.result.length - hit.end if self.reverse else hit.start - 1
        return Span(start / self.step, (start + hit.end - hit.start + 1) / self.step)

    def _first_column(self, hit: Hit, block: int, spare: int) -> int:
        """Place a segment that the query's end has cut, or a neighbouring hit, or both."""
        span = self._span(hit)
        at_start, at_end = span.start < 1, self.length - span.end < 0.9
        likely = None if at_start == at_end else spare * at_start
        return segment_start(self.view.family.blocks[block].scores, hit.segment, likely)
