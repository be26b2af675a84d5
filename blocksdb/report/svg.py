"""The colours and elements that pictures are made of.

Looks are attributes and never a style sheet's, so a picture is the same in a page, a notebook and a
file of its own. Every text goes through `escaped`.
"""

from collections.abc import Iterable
from functools import lru_cache
from html import escape
from typing import NamedTuple

from blocksdb.formats.results.rows import printable

# They differ in lightness or along blue and yellow, so that colour-blind readers can part them.
BLUE, GREEN, ORANGE, RED, BLACK = "#1b5fae", "#2aa889", "#eba400", "#bf3f00", "#221e22"
PALE_BLUE, RIBBON = "#9cc3e8", "#dfe9f4"
INK, MUTED, RULE, WHITE = "#333333", "#636b75", "#b4bbc4", "#ffffff"

FONT = "Helvetica, Arial, sans-serif"
MONOSPACE = "Menlo, Consolas, 'Liberation Mono', monospace"
NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'

WIDTH = 900
"""Pixels in a picture that stands alone, and about as many as a page gives one on a desktop."""

Length = float | str
"""Pixels, or a percentage of the picture's width."""


class Panel(NamedTuple):
    """A part of a picture, drawn from its own origin."""

    body: str
    width: float | None
    """None if it fills whatever width it is given."""
    height: float
    label: str = ""
    """What it shows, for those who cannot see it. Without one, its own text is read out."""

    def element(self) -> str:
        """To stand in a page."""
        size = 'width="100%"'
        if self.width is not None:
            size = f'width="{self.width:g}" viewBox="0 0 {self.width:g} {self.height:g}"'
        role = f'role="img" aria-label="{escaped(self.label)}"' if self.label else 'role="group"'
        return (
            f'<svg {role} {size} height="{self.height:g}" font-family="{FONT}" font-size="11">'
            f"{self.body}</svg>"
        )


def escaped(words: str) -> str:
    """Fit for an element or attribute, with no character that XML forbids."""
    if not words.isprintable():
        words = "".join(c if c.isprintable() else "\ufffd" for c in printable(words))
    return escape(words)


def shortened(words: str, most: int = 60) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def tag(name: str, content: str = "", /, **attributes: Length) -> str:
    """`content` is markup, and attributes are never a user's text. In their names, `_` is `-`."""
    start = "<" + name
    for key, value in attributes.items():
        start += _attribute(key, value)
    return f"{start}>{content}</{name}>" if content else f"{start}/>"


@lru_cache(20_000)  # A proteome's report has millions, and few that differ.
def _attribute(key: str, value: Length) -> str:
    written = value if isinstance(value, str) else f"{value + 0.0:.1f}".removesuffix(".0")
    return f' {key.rstrip("_").replace("_", "-")}="{written}"'


def text(words: str, x: Length, y: float, fill: str = MUTED, **attributes: Length) -> str:
    return tag("text", escaped(words), x=x, y=y, fill=fill, **attributes)


def heading(bold: str, rest: str, x: Length, y: float, size: float = 13) -> str:
    lead = tag("tspan", escaped(shortened(bold)), font_weight="bold", fill=BLACK)
    words = lead + tag("tspan", escaped(rest), dx=6) if bold else escaped(rest)
    return tag("text", words, x=x, y=y, fill=MUTED, font_size=size)


def line(x1: Length, y1: float, x2: Length, y2: float, stroke: str = RULE, **more: Length) -> str:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **more)


def tooltip(words: str) -> str:
    return tag("title", escaped(words))


def flowed(panels: Iterable[Panel], gap: float = 14) -> Panel:
    """Side by side in lines, as a page would wrap them."""
    parts, x, y, tallest, widest = [], 0.0, 0.0, 0.0, float(WIDTH)
    for panel in panels:
        width = panel.width or WIDTH
        if x and x + width > WIDTH:
            x, y, tallest = 0, y + tallest + gap / 2, 0
        parts.append(tag("svg", panel.body, x=x, y=y, width=width, height=panel.height))
        x, tallest, widest = x + width + gap, max(tallest, panel.height), max(widest, width)
    return Panel("".join(parts), widest, y + tallest)


def document(title: str, definitions: str, *panels: Panel) -> str:
    """A picture that stands alone, on white."""
    whole, margin = flowed(panels, 16), 12
    width = max(panel.width or WIDTH for panel in panels) + 2 * margin
    height = whole.height + 2 * margin
    return (
        f'<svg {NAMESPACES} role="img" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="{FONT}" font-size="11">'
        f'{tooltip(title)}<defs>{definitions}</defs><rect width="100%" height="100%" fill="#fff"/>'
        f'<g transform="translate({margin} {margin})">{whole.body}</g></svg>\n'
    )


def fitted(picture: str) -> str:
    """For a notebook, whose cells may be narrow or dark."""
    look = "display:block;max-width:100%;height:auto;background:#fff"
    return picture.replace("<svg ", f'<svg style="{look}" ', 1)
