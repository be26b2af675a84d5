"""Sequence logos: where each letter, line and label goes, and the same as SVG."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from math import ceil, log2
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif
from blocksdb.formats.results.rows import printable

from .glyphs import GLYPHS, SIZE
from .svg import BLACK, BLUE, FONT, GREEN, INK, NAMESPACES, ORANGE, RED, escaped

_BASES = {"A": GREEN, "C": BLUE, "G": ORANGE, "TU": RED}
# By chemistry: small and polar, amides, basic, acidic, hydrophobic.
_RESIDUES = {"GSTYC": GREEN, "NQ": ORANGE, "KRH": BLUE, "DE": RED, "AVLIPWFM": BLACK}


@dataclass(frozen=True)
class Layout:
    """In pixels."""

    column: float = 30
    height: float = 120
    left: float = 46
    right: float = 10
    above: float = 30
    below: float = 28
    font: float = 11
    title_font: float = 13
    thinnest: float = 0.4
    """A lower letter is left out."""
    columns_in_line: int = 60
    """A wider motif goes on in another line."""
    longest_title: int = 90
    most_motifs: int = 2000


LAYOUT = Layout()


class Letter(NamedTuple):
    letter: str
    colour: str
    x: float
    y: float
    width: float
    height: float


class Label(NamedTuple):
    text: str
    x: float
    y: float
    """Of its baseline."""
    anchor: str = "middle"
    size: float = LAYOUT.font
    upright: bool = False
    """Whether it is turned to read upwards."""


@dataclass
class Drawing:
    """y goes down from the top."""

    title: str
    width: float = 0
    height: float = 0
    letters: list[Letter] = field(default_factory=list)
    lines: list[tuple[float, float, float, float]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def draw_logos(
    motifs: Sequence[Motif], background: ArrayLike | None = None, titles: bool = True
) -> Drawing:
    """One below the other. Each column's letters are stacked to its information."""
    if len(motifs) > LAYOUT.most_motifs:
        raise InputError(
            f"{len(motifs):,} logos are past the limit of {LAYOUT.most_motifs:,} for one picture; "
            "choose with --motif"
        )
    drawing = Drawing(
        f"Sequence logo of {motifs[0].name}" if len(motifs) == 1 else "Sequence logos"
    )
    for motif in motifs:
        frequencies = motif.frequencies(0, background)
        heights = frequencies.values * frequencies.information()[:, None]
        top = max(log2(len(motif.alphabet)), ceil(2 * heights.sum(axis=1).max() - 1e-9) / 2)
        top = min(top, max(log2(len(motif.alphabet)), -log2(frequencies.background.min())))
        for start in range(0, motif.width, LAYOUT.columns_in_line):
            titled = titles and not start
            drawing.height += LAYOUT.above if titled else LAYOUT.font
            if titled:
                _add_title(drawing, motif)
            _add_line(
                drawing, motif, heights[start:][: LAYOUT.columns_in_line].tolist(), start, top
            )
    return drawing


def letter_colours(alphabet: Alphabet) -> dict[str, str]:
    groups = _RESIDUES if alphabet == PROTEIN else _BASES
    return {letter: colour for letters, colour in groups.items() for letter in letters}


def _add_title(drawing: Drawing, motif: Motif) -> None:
    text = printable(f"{motif.name} {motif.description}".strip())
    if len(text) > LAYOUT.longest_title:
        text = text[: LAYOUT.longest_title - 3] + "..."
    size = LAYOUT.title_font
    drawing.labels.append(Label(text, LAYOUT.left, drawing.height - 0.8 * size, "start", size))
    drawing.width = max(drawing.width, LAYOUT.left + 0.7 * size * len(text))


def _add_line(
    drawing: Drawing, motif: Motif, heights: list[list[float]], start: int, top: float
) -> None:
    colours = letter_colours(motif.alphabet)
    floor, scale, axis = drawing.height + LAYOUT.height, LAYOUT.height / top, LAYOUT.left - 4
    for column, bits in enumerate(heights):
        x, y = LAYOUT.left + column * LAYOUT.column, floor
        for height, letter in sorted(zip(bits, motif.alphabet.letters, strict=True)):
            y -= height * scale
            if height * scale >= LAYOUT.thinnest:
                # A hair of space keeps letters of one colour apart.
                drawn = height * scale - min(0.6, 0.2 * height * scale)
                drawing.letters.append(
                    Letter(letter, colours[letter], x + 1, y, LAYOUT.column - 2, drawn)
                )
        drawing.labels.append(Label(str(start + column + 1), x + LAYOUT.column / 2, floor + 15))
    right = LAYOUT.left + len(heights) * LAYOUT.column
    drawing.lines += [(axis, floor - LAYOUT.height, axis, floor), (axis, floor, right, floor)]
    for tick in np.arange(0, top + 1e-9, ceil(top / 6)):
        y = floor - tick * scale
        drawing.lines.append((axis - 4, y, axis, y))
        drawing.labels.append(Label(f"{tick:g}", axis - 7, y + 4, "end"))
    drawing.labels.append(Label("bits", axis - 25, floor - LAYOUT.height / 2, upright=True))
    drawing.width = max(drawing.width, right + LAYOUT.right)
    drawing.height = floor + LAYOUT.below


def logo_svg(motif: Motif, background: ArrayLike | None = None, title: bool = True) -> str:
    """One `<svg>` element that stands alone or inside a page."""
    return as_svg(draw_logos([motif], background, title))


def as_svg(drawing: Drawing) -> str:
    # Logos in one page share their identifiers' space.
    own = f"g{zlib.crc32(repr(drawing).encode('utf-8', 'replace')):08x}"
    width, height = ceil(drawing.width), ceil(drawing.height)
    used = sorted({letter.letter for letter in drawing.letters})
    lines = "".join("M{:g} {:.1f}L{:g} {:.1f}".format(*line) for line in drawing.lines)
    parts = [
        f'<svg {NAMESPACES} class="logo" role="img" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">',
        f"<title>{escaped(drawing.title)}</title>",
        "<defs>",
        *(f'<path id="{own}{letter}" d="{glyph_path(letter)}"/>' for letter in used),
        "</defs>",
        *(
            f'<use xlink:href="#{own}{letter}" fill="{colour}" '
            f'transform="matrix({w / SIZE:.4g} 0 0 {h / SIZE:.4g} {x:g} {y:.2f})"/>'
            for letter, colour, x, y, w, h in drawing.letters
        ),
        f'<path d="{lines}" stroke="{INK}" stroke-linecap="square"/>',
        f'<g fill="{INK}" font-family="{FONT}">',
        *map(_label, drawing.labels),
        "</g>",
        "</svg>\n",
    ]
    return "\n".join(parts)


def _label(label: Label) -> str:
    turned = f' transform="rotate(-90 {label.x:g} {label.y:.1f})"' if label.upright else ""
    return (
        f'<text x="{label.x:g}" y="{label.y:.1f}" font-size="{label.size:g}" '
        f'text-anchor="{label.anchor}"{turned}>{escaped(label.text)}</text>'
    )


@cache
def glyph_path(letter: str) -> str:
    return "".join(
        "".join(
            ("C" if len(points) > 1 else "L" if at else "M")
            + " ".join(f"{round(number, 1) + 0:g}" for point in points for number in point)
            for at, points in enumerate(outline)
        )
        + "Z"
        for outline in GLYPHS[letter]
    )
