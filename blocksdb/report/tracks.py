"""Tracks, which draw a sequence as a line with boxes for its blocks, hits or sites.

Figures, reports and the server's pages all use them. A track stretches to any width, but its text
does not.
"""

from collections.abc import Callable, Container, Iterable
from math import floor, inf, log10

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import counted
from blocksdb.scoring.calibrated import ANCHOR

from . import svg
from .family_view import FamilyView, Segment, Span
from .placement import BlockMapLayout
from .svg import Length, SvgFragment, line, tag, text, tooltip
from .wording import block_letter, length_of

BOX = 20
"""A box is this many pixels high."""
_LETTER = 7
"""A letter on a box is this many pixels wide."""
_MOST_TICKS = 8

_MOTIF_ROW = 14
"""The cores' motifs take this many pixels above the blocks."""

_Style = dict[str, str]
_STRONG = {"fill": svg.BLUE, "stroke": svg.WHITE}
_WEAK = {"fill": svg.PALE_BLUE, "stroke": svg.WHITE}
_BLOCK = {"fill": "#4a5360", "stroke": svg.WHITE}
_CORE = {"fill": svg.GOLD, "stroke": svg.BLACK}
_MISSING = {"fill": svg.WHITE, "stroke": svg.MUTED, "stroke_dasharray": "2 2"}
_MISSING_CORE = _MISSING | {"fill": svg.PALE_GOLD}
BOX_STYLES = {
    "strong": _STRONG,
    "weak": _WEAK,
    "block": _BLOCK,
    "core": _CORE,
    "missing": _MISSING,
    "missingCore": _MISSING_CORE,
}
"""`block_map.js` knows the styles by these names."""


class TrackScale:
    """A scale turns places in a span into percentages of a track's width, and draws at them."""

    def __init__(self, extent: Span, pixels: float = svg.WIDTH) -> None:
        self._start, self._slope = extent.start, 99.6 / max(extent.end - extent.start, 1)
        self._pixels = pixels

    def share(self, place: float) -> float:
        """Convert a place to a percentage of the width."""
        return 0.2 + (place - self._start) * self._slope

    def __call__(self, place: float) -> str:
        """Convert a place to an SVG length, such as "12.50%"."""
        return f"{self.share(place):.2f}%"

    def backbone(self, span: Span, y: float) -> str:
        """Draw the line that stands for a sequence."""
        return line(self(span.start), y, self(span.end), y, svg.MUTED, stroke_width=1.5)

    def box(
        self, span: Span, y: float, style: _Style, label: str, tip: str, height: float = BOX
    ) -> str:
        """Draw a box over a span, with a tooltip, and with its label if that fits."""
        width = (span.end - span.start) * self._slope
        if width < 1.5 and "stroke_width" in style:  # A thick outline would fill it.
            width, style = max(width, 0.12), style | {"stroke_width": "1"}
        elif width < 0.5:  # An outline would hide it.
            width, style = max(width, 0.12), style | {"stroke_width": "0.2"}
        size: dict[str, Length] = {"width": f"{width:.2f}%", "height": height, "rx": 2}
        drawn = tag("rect", tooltip(tip), x=self(span.start), y=y, **size, **style)
        room = width / 100 * self._pixels / (_LETTER * len(label) + 3)
        if not label or room < 1:
            return drawn
        ink = svg.WHITE if style["fill"] in (_STRONG["fill"], _BLOCK["fill"]) else svg.BLACK
        middle = self((span.start + span.end) / 2)
        return drawn + text(
            label, middle, y + height / 2 + 4, ink, text_anchor="middle", class_=_fit(room)
        )

    def ticks(
        self, first: int, last: int, at: Callable[[int], float]
    ) -> list[tuple[int, str, str, str]]:
        """List round positions from `first` to `last`, each with its length, anchor and class.

        `at` turns a position into a place.
        """
        ends = abs(self.share(at(last)) - self.share(at(first)))
        most = max(_MOST_TICKS * ends / 100, 1)
        unit = 10 ** max(floor(log10(max(last - first, 1) / most)), 0)
        step = next(unit * n for n in (1, 2, 5, 10) if (last - first) / (unit * n) <= most)
        ticks = []
        for position in range(-(-first // step) * step, last + 1, step):
            share = self.share(at(position))
            anchor = "start" if share < 3 else "end" if share > 97 else "middle"
            rank = "minor" if position // step % 2 and position > 9999 else "major"
            ticks.append((position, f"{share:.2f}%", anchor, rank))
        return ticks

    def axis(self, first: int, last: int, y: float, at: Callable[[int], float]) -> str:
        """Draw an axis with its `ticks`."""
        parts = [line(self(at(first)), y, self(at(last)), y)]
        for position, x, anchor, rank in self.ticks(first, last, at):
            parts.append(line(x, y, x, y + 4))
            parts.append(text(f"{position:,}", x, y + 16, text_anchor=anchor, class_=rank))
        return "".join(parts)

    def plain_axis(self, length: float, y: float) -> str:
        """Draw an axis from position 1 to `length`."""
        return self.axis(1, round(length), y, lambda position: position - 0.5)


def _fit(room: float) -> str:
    """Class a label by how many times it fits. A page hides the tighter as the screen narrows."""
    return "tight" if room < 1.6 else "snug" if room < 3 else "roomy"


def _hit_style(score: int) -> _Style:
    return _STRONG if score >= ANCHOR else _WEAK


def _blocks(
    scale: TrackScale, view: FamilyView, shift: float, y: float, missing: Container[int] = ()
) -> str:
    """Draw a family's blocks, moved by `shift`, under the motifs of its cores."""
    spans = [Span(start + shift, end + shift) for start, end in view.spans]
    parts = [scale.backbone(Span(spans[0].start, spans[-1].end), y + BOX / 2)]
    # The cores come last, so that no neighbour covers their outlines.
    for index in sorted(range(len(spans)), key=view.core_of.__contains__):
        letter, core = view.letters[index], view.core_of.get(index)
        tip = f"Block {letter}, {counted(view.family.blocks[index].width, 'column')}"
        tip += f", core {core.motif}" if core else ""
        style = _CORE if core else _BLOCK
        if index in missing:
            style, tip = _MISSING_CORE if core else _MISSING, f"{tip}: no hit"
        parts.append(scale.box(spans[index], y, style, letter, tip))
    motifs = "".join(
        text(motif, f"{share:.2f}%", y - 4, svg.BLACK, text_anchor=anchor, class_=fit)
        for motif, share, anchor, fit in _motif_labels(scale, view, shift)
    )
    return "".join(parts) + tag("g", motifs, font_family=svg.MONOSPACE, font_weight="bold")


def _motif_labels(
    scale: TrackScale, view: FamilyView, shift: float
) -> list[tuple[str, float, str, str]]:
    """List the cores' motifs, each with its share of the width, its anchor and its class.

    One that would run into the one before it is left out.
    """
    labels, last_share, last_reach = [], -inf, 0.0
    for core, span in zip(view.cores, view.core_spans, strict=True):
        start, end = scale.share(span.start + shift), scale.share(span.end + shift)
        anchor, lead = ("start", 0) if start < 12 else ("end", 1) if end > 88 else ("middle", 0.5)
        share, size = start + lead * (end - start), len(core.motif) + 1
        room = (share - last_share) / 100 * svg.WIDTH / (_LETTER * max(last_reach + lead * size, 1))
        if room >= 1:
            labels.append((core.motif, round(share, 2), anchor, _fit(room)))
            last_share, last_reach = share, (1 - lead) * size
    return labels


def _overview_words(layout: BlockMapLayout, described: bool = False) -> tuple[str, str, str]:
    """Word what a block map says of the family, of the query, and to a screen reader."""
    family, result = layout.view.family, layout.result
    blocks = counted(len(family.blocks), "block")
    about = f"{svg.shortened(family.description, 70)}, " if described else ""
    first, last = sorted(layout.ends(layout.visible))
    shown = length_of(result.length, result.dna)
    if last - first + 1 < result.length:
        shown = f"{first:,}-{last:,} of {shown}"
    return (
        f"{about}{blocks} at the usual spacing",
        shown + ", reverse strand" * layout.reverse,
        f"Block map: {len(layout.hits)} of the {blocks} of {family.name} on {result.query}",
    )


def overview(layout: BlockMapLayout, described: bool = False) -> SvgFragment:
    """Draw the family above the query at one scale, with a ribbon from each block to its hit.

    If `described`, the heading includes the family's description.
    """
    view, result, visible = layout.view, layout.result, layout.visible
    scale, upper, lower = TrackScale(layout.extent), 22 + _MOTIF_ROW, 82 + _MOTIF_ROW
    missing = set(range(len(view.letters))) - {placed.block for placed in layout.hits}
    of_family, of_query, label = _overview_words(layout, described)
    parts = [
        svg.heading(view.family.name, of_family, 2, 13),
        _ribbons(layout, scale, upper + BOX, lower),
        _blocks(scale, view, layout.shift, upper, missing),
        scale.backbone(visible, lower + BOX / 2),
    ]
    for place, query_end in zip(visible, (0, layout.length), strict=True):
        if place == query_end:
            parts.append(line(scale(place), lower + 4, scale(place), lower + BOX - 4, svg.MUTED))
    for placed in layout.hits:
        letter, hit = view.letters[placed.block], placed.hit
        tip = f"{letter}: {hit.start}-{hit.end}, score {hit.score}"
        parts.append(scale.box(placed.span, lower, _hit_style(hit.score), letter, tip))
    for place in layout.frameshifts():
        x, anchor = scale(place), "start" if scale.share(place) < 50 else "end"
        parts.append(line(x, lower - 18, x, lower + BOX + 4, svg.RED, stroke_width=2))
        offset = 5 if anchor == "start" else -5
        parts.append(text("frameshift", x, lower - 8, svg.RED, dx=offset, text_anchor=anchor))
    first, last = sorted(layout.ends(visible))
    parts.append(scale.axis(first, last, lower + BOX + 6, layout.place_of))
    parts.append(svg.heading(result.query, of_query, 2, lower + BOX + 42))
    return SvgFragment("".join(parts), None, lower + BOX + 48, label)


def _ribbons(layout: BlockMapLayout, scale: TrackScale, top: float, bottom: float) -> str:
    paths = []
    for placed in layout.hits:
        start = layout.view.spans[placed.block].start + layout.shift + placed.first_column
        corners = (start, start + len(placed.hit.segment), placed.span.end, placed.span.start)
        a, b, c, d = (f"{scale.share(place):.2f}" for place in corners)
        paths.append(f"M{a} 0H{b}C{b} 1 {c} 1 {c} 2H{d}C{d} 1 {a} 1 {a} 0")
    edges = {"stroke": svg.WHITE, "vector_effect": "non-scaling-stroke"}
    stretched = {"viewBox": "0 0 100 2", "preserveAspectRatio": "none", "width": "100%"}
    ribbons = tag("path", d="".join(paths), fill=svg.RIBBON, **edges)
    return tag("svg", ribbons, y=top, height=bottom - top, **stretched)


def legend() -> list[SvgFragment]:
    """Draw the key to a block map's colours, one fragment for each entry."""
    return key_entries(
        {
            "core block": _CORE,
            "other block": _BLOCK,
            "block without a hit": _MISSING,
            f"hit that scores {ANCHOR} or more": _STRONG,
            "weaker hit": _WEAK,
            "residue that the block favours": {"fill": svg.RIBBON},
        }
    )


def key_entries(entries: dict[str, _Style]) -> list[SvgFragment]:
    """Draw a small box in each style, with its words beside it."""
    return [
        SvgFragment(
            tag("rect", x=2, y=2, width=17, height=12, rx=2, **style) + text(words, 24, 12),
            34 + 5.1 * len(words),
            16,
        )
        for words, style in entries.items()
    ]


def hit_track(call: Call) -> SvgFragment:
    """Draw a call's hits without their blocks, for when its family is not at hand."""
    first, last = call.start or 1, call.end or 1
    scale = TrackScale(Span(first - 1, last))
    parts = [scale.backbone(Span(first - 1, last), 2 + BOX / 2)]
    for hit in call.hits:
        span, letter = Span(hit.start - 1, hit.end), block_letter(hit)
        parts.append(scale.box(span, 2, _hit_style(hit.score), letter, f"score {hit.score}"))
    parts.append(scale.axis(first, last, BOX + 8, lambda position: position - 0.5))
    return SvgFragment("".join(parts), None, BOX + 28)


def family_track(view: FamilyView) -> SvgFragment:
    """Draw a family's blocks at their usual spacing, on a member of typical length."""
    whole = Span(0, view.length)
    scale = TrackScale(whole)
    top = 2 + _MOTIF_ROW
    body = scale.backbone(whole, top + BOX / 2) + _blocks(scale, view, 0, top)
    label = f"The blocks of {view.family.name} at their usual spacing"
    body += scale.plain_axis(view.length, top + BOX + 6)
    return SvgFragment(body, None, top + BOX + 26, label)


def member_track(
    view: FamilyView, length: int, segments: Iterable[Segment | None], longest: int
) -> SvgFragment:
    """Draw a member's segments on its `length` residues, at the scale of the `longest` member."""
    scale = TrackScale(Span(0, longest), 0.7 * svg.WIDTH)
    parts = [scale.backbone(Span(0, length), 9)]
    for letter, segment in zip(view.letters, segments, strict=True):
        if segment is not None:
            tip = f"{letter}: {segment.start}-{segment.end}, score {segment.score}"
            span = Span(segment.start - 1, segment.end)
            parts.append(scale.box(span, 1, _hit_style(segment.score), letter, tip, 16))
    label = f"{counted(len(parts) - 1, 'block')} on this member"
    return SvgFragment("".join(parts), None, 18, label)


def site_track(start: int, end: int, reverse: bool, farthest: int) -> SvgFragment:
    """Draw a motif's site on a line from 1 to `farthest`; on the reverse strand, below the line."""
    scale = TrackScale(Span(0, farthest))
    box = scale.box(Span(start - 1, end), 7 if reverse else 0, _STRONG, "", f"{start}-{end}", 9)
    return SvgFragment(line("0", 8, "100%", 8) + box, None, 16, f"At {start} of {farthest}")


def axis_track(length: int) -> SvgFragment:
    """Draw an axis alone, to stand under the tracks of members."""
    return SvgFragment(TrackScale(Span(0, length)).plain_axis(length, 1), None, 20, "Positions")
