"""The colours and SVG elements from which this package's pictures are made.

Styles are attributes and never come from a style sheet, so a picture is the same in a page, a
notebook and a file of its own. Every text goes through `escaped`.
"""

from collections.abc import Iterable
from functools import lru_cache
from html import escape
from typing import NamedTuple

from blocksdb.formats.results.rows import printable

# The colours differ in lightness or along blue and yellow, for colour-blind readers.
BLUE, GREEN, ORANGE, RED, BLACK = "#1b5fae", "#2aa889", "#eba400", "#bf3f00", "#221e22"
PALE_BLUE, RIBBON = "#9cc3e8", "#dfe9f4"
GOLD, PALE_GOLD, PALE_GREEN = "#f5bd3a", "#fdf6e4", "#e9f5f0"
INK, MUTED, RULE, WHITE = "#333333", "#636b75", "#b4bbc4", "#ffffff"

FONT = "Helvetica, Arial, sans-serif"
MONOSPACE = "Menlo, Consolas, 'Liberation Mono', monospace"
NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'

WIDTH = 900
"""A picture that stands alone is this many pixels wide, about as wide as on a desktop's page."""

Length = float | str
"""A length is a number of pixels, or a percentage of the picture's width such as "50%"."""


class SvgFragment(NamedTuple):
    """A fragment is the markup of a part of a picture, drawn from its own origin, with its size."""

    body: str
    width: float | None
    """The width is in pixels, or None if the fragment fills whatever width it is given."""
    height: float
    label: str = ""
    """The label describes the fragment to a screen reader, which otherwise reads out its text."""

    def element(self) -> str:
        """Wrap the fragment in an `<svg>` element that can stand in an HTML page."""
        size = 'width="100%"'
        if self.width is not None:
            size = f'width="{self.width:g}" viewBox="0 0 {self.width:g} {self.height:g}"'
        role = f'role="img" aria-label="{escaped(self.label)}"' if self.label else 'role="group"'
        return (
            f'<svg {role} {size} height="{self.height:g}" font-family="{FONT}" font-size="11">'
            f"{self.body}</svg>"
        )


def escaped(words: str) -> str:
    """Escape text for an element or attribute, replacing the characters that XML forbids."""
    return escape(legible(words))


def legible(words: str) -> str:
    """Spell out control characters, and replace any others that cannot be shown."""
    if words.isprintable():
        return words
    return "".join(c if c.isprintable() else "\ufffd" for c in printable(words))


def shortened(words: str, most: int = 60) -> str:
    """Cut text to at most `most` characters, ending it with an ellipsis if it was longer."""
    return words if len(words) <= most else words[: most - 1] + "…"


def tag(name: str, content: str = "", /, **attributes: Length) -> str:
    """Write an element. In the names of attributes, `_` stands for `-`.

    Nothing is escaped: `content` is markup, and an attribute must never be a user's text.
    """
    start = "<" + name
    for key, value in attributes.items():
        start += _attribute(key, value)
    return f"{start}>{content}</{name}>" if content else f"{start}/>"


@lru_cache(20_000)  # A proteome's report has millions, and few that differ.
def _attribute(key: str, value: Length) -> str:
    written = value if isinstance(value, str) else f"{value + 0.0:.1f}".removesuffix(".0")
    return f' {key.rstrip("_").replace("_", "-")}="{written}"'


def text(words: str, x: Length, y: float, fill: str = MUTED, **attributes: Length) -> str:
    """Write a `<text>` element, escaping its words."""
    return tag("text", escaped(words), x=x, y=y, fill=fill, **attributes)


def heading(bold: str, rest: str, x: Length, y: float, size: float = 13) -> str:
    """Write a line of text that starts in bold black and goes on in grey."""
    lead = tag("tspan", escaped(shortened(bold)), font_weight="bold", fill=BLACK)
    words = lead + tag("tspan", escaped(rest), dx=6) if bold else escaped(rest)
    return tag("text", words, x=x, y=y, fill=MUTED, font_size=size)


def line(x1: Length, y1: float, x2: Length, y2: float, stroke: str = RULE, **more: Length) -> str:
    """Write a `<line>` element between two points."""
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **more)


def tooltip(words: str) -> str:
    """Write the `<title>` element that a browser shows when the pointer is on its parent."""
    return tag("title", escaped(words))


def side_by_side(fragments: Iterable[SvgFragment], gap: float = 14) -> SvgFragment:
    """Join fragments from left to right, wrapping at `WIDTH` as a page would."""
    parts, x, y, tallest, widest = [], 0.0, 0.0, 0.0, float(WIDTH)
    for fragment in fragments:
        width = fragment.width or WIDTH
        if x and x + width > WIDTH:
            x, y, tallest = 0, y + tallest + gap / 2, 0
        parts.append(tag("svg", fragment.body, x=x, y=y, width=width, height=fragment.height))
        x, tallest, widest = x + width + gap, max(tallest, fragment.height), max(widest, width)
    return SvgFragment("".join(parts), widest, y + tallest)


def document(title: str, definitions: str, *fragments: SvgFragment) -> str:
    """Join fragments into an SVG document on white. `definitions` is the markup for `<defs>`."""
    whole, margin = side_by_side(fragments, 16), 12
    width = max(fragment.width or WIDTH for fragment in fragments) + 2 * margin
    height = whole.height + 2 * margin
    return (
        f'<svg {NAMESPACES} role="img" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="{FONT}" font-size="11">'
        f'{tooltip(title)}<defs>{definitions}</defs><rect width="100%" height="100%" fill="#fff"/>'
        f'<g transform="translate({margin} {margin})">{whole.body}</g></svg>\n'
    )


def fitted(picture: str) -> str:
    """Style an SVG document for a notebook, whose cells may be narrow or dark."""
    style = "display:block;max-width:100%;height:auto;background:#fff"
    return picture.replace("<svg ", f'<svg style="{style}" ', 1)
