"""Full-size sequence logos of motifs.

`draw_logos` decides where each letter, line and label goes. `as_svg` writes that as SVG, and
`pictures` as PNG or PDF. The small logos of block maps are in `block_logos`.
"""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from math import ceil, log2
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import Motif
from blocksdb.formats.results.rows import printable

from .glyphs import GLYPHS, SIZE
from .svg import BLACK, BLUE, FONT, GREEN, INK, NAMESPACES, ORANGE, RED, escaped

_BASES = {"A": GREEN, "C": BLUE, "G": ORANGE, "TU": RED}
# Residues are coloured by chemistry: small and polar, amides, basic, acidic, hydrophobic.
_RESIDUES = {"GSTYC": GREEN, "NQ": ORANGE, "KRH": BLUE, "DE": RED, "AVLIPWFM": BLACK}


@dataclass(frozen=True)
class LogoStyle:
    """A logo has these sizes, in pixels, and these limits."""

    column: float = 30
    height: float = 120
    left: float = 46
    right: float = 10
    above: float = 30
    below: float = 28
    font: float = 11
    title_font: float = 13
    thinnest: float = 0.4
    """A letter that would be lower than this is left out."""
    row_columns: int = 60
    """A motif with more columns than this continues in another row."""
    longest_title: int = 90
    most_motifs: int = 2000


STYLE = LogoStyle()


class LogoLetter(NamedTuple):
    """One letter of a logo fills this box, given in pixels from its top left corner."""

    letter: str
    colour: str
    x: float
    y: float
    width: float
    height: float


class LogoLabel(NamedTuple):
    """A label is a logo's title, or a number or word on one of its axes."""

    text: str
    x: float
    y: float
    """The text's baseline lies at this height."""
    anchor: str = "middle"
    size: float = STYLE.font
    upright: bool = False
    """If true, the text is turned to read upwards."""


@dataclass
class LogoDrawing:
    """A drawing holds all that a picture of logos shows, in pixels, with y going down."""

    title: str
    width: float = 0
    height: float = 0
    letters: list[LogoLetter] = field(default_factory=list)
    lines: list[tuple[float, float, float, float]] = field(default_factory=list)
    labels: list[LogoLabel] = field(default_factory=list)


def draw_logos(
    motifs: Sequence[Motif], background: ArrayLike | None = None, titles: bool = True
) -> LogoDrawing:
    """Lay out logos one below the other, stacking each column's letters to its information."""
    if len(motifs) > STYLE.most_motifs:
        raise InputError(
            f"{len(motifs):,} logos are past the limit of {STYLE.most_motifs:,} for one picture; "
            f"choose with {option('names')}"
        )
    title = f"Sequence logo of {motifs[0].name}" if len(motifs) == 1 else "Sequence logos"
    drawing = LogoDrawing(title)
    for motif in motifs:
        frequencies = motif.frequencies(0, background)
        heights = frequencies.values * frequencies.information()[:, None]
        top = max(log2(len(motif.alphabet)), ceil(2 * heights.sum(axis=1).max() - 1e-9) / 2)
        top = min(top, max(log2(len(motif.alphabet)), -log2(frequencies.background.min())))
        for start in range(0, motif.width, STYLE.row_columns):
            titled = titles and not start
            drawing.height += STYLE.above if titled else STYLE.font
            if titled:
                _add_title(drawing, motif)
            _add_row(drawing, motif, heights[start:][: STYLE.row_columns].tolist(), start, top)
    return drawing


def letter_colours(alphabet: Alphabet) -> dict[str, str]:
    """Map each letter of an alphabet to its colour in logos."""
    groups = _RESIDUES if alphabet == PROTEIN else _BASES
    return {letter: colour for letters, colour in groups.items() for letter in letters}


def _add_title(drawing: LogoDrawing, motif: Motif) -> None:
    text = printable(f"{motif.name} {motif.description}".strip())
    if len(text) > STYLE.longest_title:
        text = text[: STYLE.longest_title - 3] + "..."
    size = STYLE.title_font
    drawing.labels.append(LogoLabel(text, STYLE.left, drawing.height - 0.8 * size, "start", size))
    drawing.width = max(drawing.width, STYLE.left + 0.7 * size * len(text))


def _add_row(
    drawing: LogoDrawing, motif: Motif, heights: list[list[float]], start: int, top: float
) -> None:
    """Add a row of columns from column `start` on. `heights` and the axis's `top` are in bits."""
    colours = letter_colours(motif.alphabet)
    floor, scale, axis = drawing.height + STYLE.height, STYLE.height / top, STYLE.left - 4
    for column, bits in enumerate(heights):
        x, y = STYLE.left + column * STYLE.column, floor
        for height, letter in sorted(zip(bits, motif.alphabet.letters, strict=True)):
            y -= height * scale
            if height * scale >= STYLE.thinnest:
                # A hair of space keeps letters of one colour apart.
                drawn = height * scale - min(0.6, 0.2 * height * scale)
                drawing.letters.append(
                    LogoLetter(letter, colours[letter], x + 1, y, STYLE.column - 2, drawn)
                )
        drawing.labels.append(LogoLabel(str(start + column + 1), x + STYLE.column / 2, floor + 15))
    right = STYLE.left + len(heights) * STYLE.column
    drawing.lines += [(axis, floor - STYLE.height, axis, floor), (axis, floor, right, floor)]
    for tick in np.arange(0, top + 1e-9, ceil(top / 6)):
        y = floor - tick * scale
        drawing.lines.append((axis - 4, y, axis, y))
        drawing.labels.append(LogoLabel(f"{tick:g}", axis - 7, y + 4, "end"))
    drawing.labels.append(LogoLabel("bits", axis - 25, floor - STYLE.height / 2, upright=True))
    drawing.width = max(drawing.width, right + STYLE.right)
    drawing.height = floor + STYLE.below


def logo_svg(motif: Motif, background: ArrayLike | None = None, title: bool = True) -> str:
    """Draw a motif's sequence logo as SVG.

    Each column's letters are stacked to the column's information in bits, the commonest on top.

    Args:
        motif: The motif to draw.
        background: The frequency of each letter of the motif's alphabet, against which information
            is measured. By default, the letters are equally frequent.
        title: Whether to write the motif's name and description above the logo.

    Returns:
        One `<svg>` element, which can be saved as a file or put inside a page.

    Raises:
        InputError: If the background lacks a number above 0 for each letter.

    Example:
        >>> motif = blocksdb.motifs.Motif.of_pattern("GATGAG")
        >>> blocksdb.report.logo_svg(motif)[:4]
        '<svg'
    """
    return as_svg(draw_logos([motif], background, title))


def as_svg(drawing: LogoDrawing) -> str:
    """Write a drawing of logos as one `<svg>` element."""
    # Identifiers must differ between the logos of one page, so they start with a checksum of the
    # drawing. The SVG is reproducible only while this text, class names included, stays the same.
    content = re.sub(r"Logo(?=(Drawing|Letter|Label)\()", "", repr(drawing))
    prefix = f"g{zlib.crc32(content.encode('utf-8', 'replace')):08x}"
    width, height = ceil(drawing.width), ceil(drawing.height)
    used = sorted({letter.letter for letter in drawing.letters})
    lines = "".join("M{:g} {:.1f}L{:g} {:.1f}".format(*line) for line in drawing.lines)
    parts = [
        f'<svg {NAMESPACES} class="logo" role="img" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">',
        f"<title>{escaped(drawing.title)}</title>",
        "<defs>",
        *(f'<path id="{prefix}{letter}" d="{glyph_path(letter)}"/>' for letter in used),
        "</defs>",
        *(
            f'<use xlink:href="#{prefix}{letter}" fill="{colour}" '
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


def _label(label: LogoLabel) -> str:
    turned = f' transform="rotate(-90 {label.x:g} {label.y:.1f})"' if label.upright else ""
    return (
        f'<text x="{label.x:g}" y="{label.y:.1f}" font-size="{label.size:g}" '
        f'text-anchor="{label.anchor}"{turned}>{escaped(label.text)}</text>'
    )


@cache
def glyph_path(letter: str) -> str:
    """Write a letter's outline as the data of an SVG path."""
    return "".join(
        "".join(
            ("C" if len(points) > 1 else "L" if at else "M")
            + " ".join(f"{round(number, 1) + 0:g}" for point in points for number in point)
            for at, points in enumerate(outline)
        )
        + "Z"
        for outline in GLYPHS[letter]
    )
