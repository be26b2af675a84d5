"""Charts on an axis of bits: a family's held-out members and its cutoff, and a call among them.

A family's page also shows what the members of the nearest other family score.
"""

from collections.abc import Sequence
from math import ceil, floor

from blocksdb.core.calls import Call

from . import svg
from .family_view import FamilyView, NearestFamily, Scored
from .placement import ScoreLayout
from .svg import SvgFragment, line, tag, text, tooltip
from .tracks import TrackScale

_ROW = 46
"""A row of dots and its heading take this many pixels."""
_BASE = line("0", 38, "100%", 38) + tag(
    "svg",
    tag("path", d="{}", stroke=svg.BLUE, stroke_width=2, vector_effect="non-scaling-stroke"),
    y=22,
    height=12,
    viewBox="0 0 200 1",
    preserveAspectRatio="none",
    width="100%",
)
"""A call's chart has this line, under the path of its members' marks."""


def call_scores(view: FamilyView, call: Call) -> SvgFragment | None:
    """Draw where a call falls among its family's held-out members, if the family has a cutoff."""
    layout = ScoreLayout(view, call)
    if layout.cutoff is None or call.bits is None:
        return None
    scale, members = TrackScale(layout.extent), layout.members
    # Marks in one place would hide each other, and would only make a large report larger.
    places = dict.fromkeys([round(scale.share(bits) * 2) for bits in members])
    marks = "".join([f"M{place} 0v1" for place in places])
    x, about = scale(call.bits), "The family has no held-out members."
    if members:
        about = f"Blue: held-out members, {members[0]:.0f} to {members[-1]:.0f} bits"
        about += ", scaled to this part" * layout.scaled
    parts = [
        _cutoff(scale, layout, 16, 38),
        _BASE.format(marks),
        tag("circle", cx=x, cy=38, r=5.5, fill=svg.BLACK, stroke=svg.WHITE),
        _label(scale, call.bits, f"this call, {call.bits:g}", 55),
        text(about, 2, 71),
    ]
    label = f"{call.bits:g} bits, with a cutoff of {layout.cutoff:g}. {about}"
    return SvgFragment("".join(parts), None, 78, label)


def family_scores(view: FamilyView, nearest: NearestFamily | None) -> SvgFragment | None:
    """Draw a family's cutoff with a row of dots for each kind of sequence that has scores."""
    known = [Scored(record.name, bits) for record, bits in view.family.non_members]
    rows = [("Held-out members", svg.BLUE, view.held_out)]
    if nearest:
        whose = "Members of" if nearest.tried else "Consensus of"
        name = svg.shortened(nearest.family, 24)
        rows.append((f"{whose} {name}, the nearest family", svg.RED, nearest.scores))
    rows = [row for row in (*rows, ("Known non-members", svg.INK, known)) if row[2]]
    if not rows:
        return None
    layout = ScoreLayout(view, others=[one.bits for row in rows for one in row[2]])
    scale, bottom = TrackScale(layout.extent), 18 + _ROW * len(rows)
    parts = [_cutoff(scale, layout, 16, bottom)]
    for number, (heading, colour, scores) in enumerate(rows):
        top = 18 + number * _ROW
        halo = {"stroke": svg.WHITE, "stroke_width": "3", "paint_order": "stroke"}
        parts.append(text(heading, 2, top + 12, svg.BLACK, font_size=12, **halo))
        parts.append(_dots(scale, scores, top + 30, colour))
    first, last = max(ceil(layout.extent.start), 0), floor(layout.extent.end)
    parts.append(scale.axis(first, last, bottom, float))
    parts.append(text("bits", "50%", bottom + 30, text_anchor="middle"))
    label = f"Scores against {view.family.name}: " + "; ".join(
        f"{heading}, {min(one.bits for one in own):g} to {max(one.bits for one in own):g} bits"
        for heading, _, own in rows
    )
    return SvgFragment("".join(parts), None, bottom + 34, label)


def _cutoff(scale: TrackScale, layout: ScoreLayout, top: float, bottom: float) -> str:
    if layout.cutoff is None:
        return ""
    x, width = scale(layout.cutoff), f"{100 - scale.share(layout.cutoff):.2f}%"
    return (
        tag("rect", x=x, y=top, width=width, height=bottom - top, fill=svg.PALE_GREEN)
        + line(x, top - 2, x, bottom, svg.BLACK, stroke_width=1.5)
        + _label(scale, layout.cutoff, f"cutoff {layout.cutoff:g}", top - 5)
    )


def _label(scale: TrackScale, bits: float, words: str, y: float) -> str:
    share = scale.share(bits)
    anchor, shift = ("start", -6) if share < 15 else ("end", 6) if share > 85 else ("middle", 0)
    return text(words, scale(bits), y, svg.BLACK, dx=shift, text_anchor=anchor, font_weight="bold")


def _dots(scale: TrackScale, scores: Sequence[Scored], y: float, colour: str) -> str:
    dots = (
        tag("circle", tooltip(f"{name}: {bits:g} bits"), cx=scale(bits), cy=y + at % 3 * 6 - 6, r=4)
        for at, (name, bits) in enumerate(scores)
    )
    return tag("g", "".join(dots), fill=colour, fill_opacity="0.75", stroke=svg.WHITE)
