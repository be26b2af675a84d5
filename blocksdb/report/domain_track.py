"""A query's domains on its whole length, in a colour for each family.

A member's box is filled and outlined, and a relative's is hollow. A call without a verdict has no
outline, and a marginal call has a dashed one, so that no distinction rests on colour alone.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import cycle, islice

from blocksdb.core.calls import Call, called_model
from blocksdb.core.family import ModelKey
from blocksdb.formats.files.names import counted
from blocksdb.formats.results.margins import is_close, is_weak

from . import svg
from .family_view import Span
from .placement import QueryResult, lanes_of
from .svg import SvgFragment, tag, text
from .tracks import BOX, TrackScale, key_entries
from .wording import significance, standing

PALETTE = (
    *("#8fbcea", "#f2b950", "#77cfb2", "#eaa0c4", "#e3dd72", "#b7a6e8"),
    *("#f29b7c", "#8fdbe8", "#b5d186", "#cdb091"),
)
"""All are light enough for a black label."""
_LANE = BOX + 5


class FamilyColours:
    """Gives each family a colour as it first appears, which it keeps throughout a report."""

    def __init__(self) -> None:
        self._colours: dict[str | None, str] = {}
        self._next = cycle(PALETTE)

    def __getitem__(self, family: str | None) -> str:
        return self._colours[family]

    def add(self, calls: Sequence[Call]) -> None:
        """Colour the new families among one query's calls, unlike its others if colours remain."""
        taken = {self._colours.get(call.family) for call in calls}
        for call in calls:
            if call.family not in self._colours:
                free = (own for own in islice(self._next, len(PALETTE)) if own not in taken)
                self._colours[call.family] = colour = next(free, None) or next(self._next)
                taken.add(colour)


def _style(colour: str, verdict: str | None, marginal: bool) -> dict[str, str]:
    style = {"fill": colour, "stroke": svg.INK}
    if verdict == "relative":
        style = {"fill": svg.WHITE, "stroke": colour, "stroke_width": "3"}
    elif verdict is None:
        style = {"fill": colour, "stroke": svg.MUTED if marginal else svg.WHITE}
    return style | ({"stroke_dasharray": "5 3"} if marginal else {})


def _style_of(call: Call, colours: FamilyColours, margin: float) -> dict[str, str]:
    return _style(colours[call.family], call.verdict, is_close(call, margin) or is_weak(call))


def swatch(call: Call, colours: FamilyColours, margin: float) -> SvgFragment:
    """Draw a small box that looks like the call's box on its query's track."""
    return _swatch(colours[call.family], call.verdict, is_close(call, margin) or is_weak(call))


@cache
def _swatch(colour: str, verdict: str | None, marginal: bool) -> SvgFragment:
    box = tag("rect", x=2, y=2, width=22, height=12, rx=2, **_style(colour, verdict, marginal))
    return SvgFragment(box, 26, 16)


def verdict_key() -> list[SvgFragment]:
    """Draw the key to the kinds of boxes, one fragment for each."""
    return key_entries(
        {
            "member": _style(svg.RULE, "member", False),
            "relative": _style(svg.RULE, "relative", False),
            "marginal: close to its cutoff (?), or weak E-value": _style(
                svg.RULE, "relative", True
            ),
        }
    )


@lru_cache(5000)  # A proteome's lengths repeat.
def _axis(length: int, y: int) -> str:
    return TrackScale(Span(0, length)).plain_axis(length, y)


def domains(
    result: QueryResult,
    margin_of: Callable[[ModelKey], float],
    colours: FamilyColours,
    anchors: Sequence[str] = (),
) -> SvgFragment:
    """Draw a query's calls on its whole length.

    A call that overlaps better ones lies in a lower lane. The first calls link to `anchors`, the
    identifiers of their block maps in the page.
    """
    scale, lanes = TrackScale(Span(0, result.length)), lanes_of(result.calls)
    parts = [scale.backbone(Span(0, result.length), 2 + BOX / 2)]
    for number, lane in enumerate(lanes):
        for index in reversed(lane):  # The better of two neighbours is drawn on top.
            call = result.calls[index]
            margin = margin_of(called_model(call))
            name = {"+": "{} →", "-": "← {}", None: "{}"}[call.strand].format(call.family)
            tip = f"{call.family} {standing(call, margin)}".rstrip()
            tip += f": {call.start}-{call.end}, {call.bits:g} bits"
            tip += f", probability {call.probability:g}" if call.probability is not None else ""
            tip += f", E-value {significance(call.evalue)}"
            span, style = (
                Span((call.start or 1) - 1, call.end or 0),
                _style_of(call, colours, margin),
            )
            box = scale.box(
                span, 2 + number * _LANE, style, name + "?" * is_close(call, margin), tip
            )
            # The table holds the same links, so these take no turn at the keyboard.
            linked = index < len(anchors)
            parts.append(tag("a", box, href=f"#{anchors[index]}", tabindex=-1) if linked else box)
    bottom = 3 + len(lanes) * _LANE
    parts.append(_axis(result.length, bottom))
    if hidden := len(result.calls) - sum(map(len, lanes)):
        bottom += 16
        parts.append(
            text(f"and {counted(hidden, 'weaker call')} on the same stretches", 2, bottom + 16)
        )
    label = f"{counted(len(result.calls), 'call')} on {result.query}"
    return SvgFragment("".join(parts), None, bottom + 20, label)
