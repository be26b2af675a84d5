"""Sequences as lines with boxes on them. They stretch to any width, but their text does not."""

from collections.abc import Callable, Iterable, Sequence
from math import floor, log10

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import counted
from blocksdb.scoring.calibrated import ANCHOR

from . import svg
from .family_view import FamilyView, Segment, Span
from .placement import BlockMapLayout, QueryResult
from .svg import Length, Panel, line, tag, text, tooltip
from .wording import length_of, significance

_BOX = 20
_LETTER = 7
"""The height of a box and the width of a letter on it, in pixels."""
_MOST_TICKS = 8
_MOST_LANES = 8

_STRONG = {"fill": svg.BLUE, "stroke": svg.WHITE}
_WEAK = {"fill": svg.PALE_BLUE, "stroke": svg.WHITE}
_BLOCK = {"fill": "#4a5360", "stroke": svg.WHITE}
_MISSING = {"fill": svg.WHITE, "stroke": svg.MUTED, "stroke_dasharray": "2 2"}


class Ruler:
    """From places in a span to percentages of the width."""

    def __init__(self, view: Span, pixels: float = svg.WIDTH) -> None:
        self._start, self._scale = view.start, 99.6 / max(view.end - view.start, 1)
        self._pixels = pixels

    def share(self, place: float) -> float:
        return 0.2 + (place - self._start) * self._scale

    def __call__(self, place: float) -> str:
        return f"{self.share(place):.2f}%"

    def backbone(self, span: Span, y: float, **look: Length) -> str:
        return line(self(span.start), y, self(span.end), y, svg.MUTED, stroke_width=1.5, **look)

    def box(
        self, span: Span, y: float, look: dict[str, str], label: str, tip: str, height: float = _BOX
    ) -> str:
        """With its label if that fits."""
        width = (span.end - span.start) * self._scale
        if width < 0.5:  # An outline would hide it.
            width, look = max(width, 0.12), look | {"stroke_width": "0.2"}
        size: dict[str, Length] = {"width": f"{width:.2f}%", "height": height, "rx": 2}
        drawn = tag("rect", tooltip(tip), x=self(span.start), y=y, **size, **look)
        room = width / 100 * self._pixels / (_LETTER * len(label) + 3)
        if not label or room < 1:
            return drawn
        ink = svg.WHITE if look["fill"] in (_STRONG["fill"], _BLOCK["fill"]) else svg.BLACK
        middle = self((span.start + span.end) / 2)
        # A page hides the tighter labels as the screen narrows.
        fit = "tight" if room < 1.6 else "snug" if room < 3 else "roomy"
        return drawn + text(
            label, middle, y + height / 2 + 4, ink, text_anchor="middle", class_=fit
        )

    def axis(self, first: int, last: int, y: float, at: Callable[[int], float]) -> str:
        """Round positions from `first` to `last`, which `at` turns into places."""
        ends = abs(self.share(at(last)) - self.share(at(first)))
        most = max(_MOST_TICKS * ends / 100, 1)
        unit = 10 ** max(floor(log10(max(last - first, 1) / most)), 0)
        step = next(unit * n for n in (1, 2, 5, 10) if (last - first) / (unit * n) <= most)
        parts = [line(self(at(first)), y, self(at(last)), y)]
        for position in range(-(-first // step) * step, last + 1, step):
            x, share = self(at(position)), self.share(at(position))
            anchor = "start" if share < 3 else "end" if share > 97 else "middle"
            rank = "minor" if position // step % 2 and position > 9999 else "major"
            parts.append(line(x, y, x, y + 4))
            parts.append(text(f"{position:,}", x, y + 16, text_anchor=anchor, class_=rank))
        return "".join(parts)

    def plain_axis(self, length: float, y: float) -> str:
        return self.axis(1, round(length), y, lambda position: position - 0.5)


def _by_score(score: int) -> dict[str, str]:
    return _STRONG if score >= ANCHOR else _WEAK


def _family_row(
    ruler: Ruler, portrait: FamilyView, spans: Sequence[Span], y: float, missing: Iterable[int] = ()
) -> str:
    parts, absent = [ruler.backbone(Span(spans[0].start, spans[-1].end), y + _BOX / 2)], {*missing}
    for index, (letter, span) in enumerate(zip(portrait.letters, spans, strict=True)):
        tip = f"Block {letter}, {counted(portrait.family.blocks[index].width, 'column')}"
        look, note = (_MISSING, ": no hit") if index in absent else (_BLOCK, "")
        parts.append(ruler.box(span, y, look, letter, tip + note))
    return "".join(parts)


def overview(placement: BlockMapLayout, described: bool = False) -> Panel:
    """The family above the query at one scale, with a ribbon from each block to its hit."""
    portrait, searched, shown = placement.portrait, placement.searched, placement.shown
    ruler, upper, lower = Ruler(placement.view), 22, 82
    missing = set(range(len(portrait.letters))) - {one.block for one in placement.hits}
    blocks = counted(len(portrait.letters), "block")
    about = f"{svg.shortened(portrait.family.description, 70)}, " * described
    parts = [
        svg.heading(portrait.family.name, f"{about}{blocks} at the usual spacing", 2, 13),
        _ribbons(placement, ruler, upper + _BOX, lower),
        _family_row(ruler, portrait, placement.blocks, upper, missing),
        ruler.backbone(shown, lower + _BOX / 2),
    ]
    for place, is_end in (
        (shown.start, not shown.start),
        (shown.end, shown.end == placement.length),
    ):
        if is_end:
            parts.append(line(ruler(place), lower + 4, ruler(place), lower + _BOX - 4, svg.MUTED))
    for one in placement.hits:
        letter, hit = portrait.letters[one.block], one.hit
        tip = f"{letter}: {hit.start}-{hit.end}, score {hit.score}"
        parts.append(ruler.box(one.span, lower, _by_score(hit.score), letter, tip))
    for place in placement.frameshifts():
        x, anchor = ruler(place), "start" if ruler.share(place) < 50 else "end"
        parts.append(line(x, lower - 18, x, lower + _BOX + 4, svg.RED, stroke_width=2))
        offset = 5 if anchor == "start" else -5
        parts.append(text("frameshift", x, lower - 8, svg.RED, dx=offset, text_anchor=anchor))
    first, last = sorted(placement.ends(shown))
    about = length_of(searched.length, searched.dna)
    if last - first + 1 < searched.length:
        about = f"{first:,}-{last:,} of {about}"
    about += ", reverse strand" if placement.reverse else ""
    parts.append(ruler.axis(first, last, lower + _BOX + 6, placement.at))
    parts.append(svg.heading(searched.query, about, 2, lower + _BOX + 42))
    label = f"Block map: {len(placement.hits)} of the {blocks} of {portrait.family.name}"
    return Panel("".join(parts), None, lower + _BOX + 48, f"{label} on {searched.query}")


def _ribbons(placement: BlockMapLayout, ruler: Ruler, top: float, bottom: float) -> str:
    paths = []
    for one in placement.hits:
        start = placement.blocks[one.block].start + one.first_column
        corners = (start, start + len(one.hit.segment), one.span.end, one.span.start)
        a, b, c, d = (f"{ruler.share(place):.2f}" for place in corners)
        paths.append(f"M{a} 0H{b}C{b} 1 {c} 1 {c} 2H{d}C{d} 1 {a} 1 {a} 0")
    edges = {"stroke": svg.WHITE, "vector_effect": "non-scaling-stroke"}
    stretched = {"viewBox": "0 0 100 2", "preserveAspectRatio": "none", "width": "100%"}
    ribbons = tag("path", d="".join(paths), fill=svg.RIBBON, **edges)
    return tag("svg", ribbons, y=top, height=bottom - top, **stretched)


def legend() -> list[Panel]:
    entries = {
        "block": _BLOCK,
        "block without a hit": _MISSING,
        f"hit that scores {ANCHOR} or more": _STRONG,
        "weaker hit": _WEAK,
        "residue that the block favours": {"fill": svg.RIBBON},
    }
    return [
        Panel(
            tag("rect", x=1, y=2, width=18, height=12, rx=2, **look) + text(words, 24, 12),
            34 + 5.1 * len(words),
            16,
        )
        for words, look in entries.items()
    ]


def domains(searched: QueryResult, anchors: Sequence[str] = ()) -> Panel:
    """All calls on the whole query. A call that overlaps better ones lies in a lower lane."""
    ruler = Ruler(Span(0, searched.length))
    parts = [ruler.backbone(Span(0, searched.length), 2 + _BOX / 2)]
    lanes: list[list[Span]] = [[]]
    for index, call in enumerate(searched.calls):
        span = Span((call.start or 1) - 1, call.end or 0)
        lane = _free_lane(lanes, span) if call.overlaps else 0
        lanes[lane].append(span)
        label = {"+": "{} →", "-": "← {}", None: "{}"}[call.strand].format(call.family)
        tip = f"{call.family}: {call.start}-{call.end}, E-value {significance(call.evalue)}"
        box = ruler.box(span, 2 + lane * (_BOX + 3), _WEAK if lane else _STRONG, label, tip)
        # The table holds the same links, so these take no turn at the keyboard.
        linked = index < len(anchors)
        parts.append(tag("a", box, href=f"#{anchors[index]}", tabindex=-1) if linked else box)
    bottom = 5 + len(lanes) * (_BOX + 3)
    parts.append(ruler.plain_axis(searched.length, bottom))
    label = f"{counted(len(searched.calls), 'domain')} on {searched.query}"
    return Panel("".join(parts), None, bottom + 20, label)


def _free_lane(lanes: list[list[Span]], span: Span) -> int:
    for lane, taken in enumerate(lanes[1:], 1):
        if all(other.end <= span.start or span.end <= other.start for other in taken):
            return lane
    if len(lanes) < _MOST_LANES:
        lanes.append([])
    return len(lanes) - 1


def hits_alone(call: Call) -> Panel:
    """For a call whose family is not at hand."""
    first, last = call.start or 1, call.end or 1
    ruler = Ruler(Span(first - 1, last))
    parts = [ruler.backbone(Span(first - 1, last), 2 + _BOX / 2)]
    for hit in call.hits:
        span, letter = Span(hit.start - 1, hit.end), hit.block.rpartition(".")[2]
        parts.append(ruler.box(span, 2, _by_score(hit.score), letter, f"score {hit.score}"))
    parts.append(ruler.axis(first, last, _BOX + 8, lambda position: position - 0.5))
    return Panel("".join(parts), None, _BOX + 28)


def family_track(portrait: FamilyView) -> Panel:
    ruler, whole = Ruler(Span(0, portrait.length)), Span(0, portrait.length)
    body = ruler.backbone(whole, 2 + _BOX / 2) + _family_row(ruler, portrait, portrait.spans, 2)
    label = f"The blocks of {portrait.family.name} at their usual spacing"
    return Panel(body + ruler.plain_axis(portrait.length, _BOX + 8), None, _BOX + 28, label)


def member_track(
    length: int, letters: Iterable[str], segments: Iterable[Segment | None], longest: int
) -> Panel:
    ruler = Ruler(Span(0, longest), 0.7 * svg.WIDTH)
    parts = [ruler.backbone(Span(0, length), 9)]
    for letter, own in zip(letters, segments, strict=True):
        if own is not None:
            tip = f"{letter}: {own.start}-{own.end}, score {own.score}"
            span = Span(own.start - 1, own.end)
            parts.append(ruler.box(span, 1, _by_score(own.score), letter, tip, 16))
    return Panel("".join(parts), None, 18, f"{counted(len(parts) - 1, 'block')} on this member")


def site_track(start: int, end: int, reverse: bool, farthest: int) -> Panel:
    ruler = Ruler(Span(0, farthest))
    box = ruler.box(Span(start - 1, end), 7 if reverse else 0, _STRONG, "", f"{start}-{end}", 9)
    return Panel(line("0", 8, "100%", 8) + box, None, 16, f"At {start} of {farthest}")


def axis_alone(length: int) -> Panel:
    return Panel(Ruler(Span(0, length)).plain_axis(length, 1), None, 20, "Positions")
