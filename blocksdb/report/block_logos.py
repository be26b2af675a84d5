"""Small logos of a family's blocks, alone or with a query's segment beneath.

Block maps and family pages are made of these. A logo is defined once and then used by its
identifier, since a report shows it for many queries.
"""

from collections.abc import Iterable
from functools import cache
from hashlib import blake2s
from itertools import groupby
from math import log2

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.motif import Motif

from . import svg
from .family_view import FamilyView
from .glyphs import SIZE
from .logo import glyph_path, letter_colours
from .placement import BlockMapLayout, PlacedHit
from .svg import SvgFragment, line, tag, text

COLUMN = 12
"""The width of a logo's column in pixels. The style sheet spaces segments alike."""
HEIGHT = 52
"""The height in pixels of a fully conserved column."""
_ABOVE = 16
"""The heading above a logo takes this many pixels."""
_NARROWEST = 92
"""A logo with a note takes at least this many pixels of width, so that its heading fits."""
_RESIDUES = {
    "fill": svg.BLACK,
    "font_family": svg.MONOSPACE,
    "font_size": "13",
    "font_weight": "bold",
    "text_anchor": "middle",
}


def glyph_definitions() -> str:
    """Define each residue's coloured shape, as markup for the `<defs>` of a picture with logos."""
    colours = letter_colours(PROTEIN)
    return "".join(
        tag("path", id=f"residue-{letter}", fill=colours[letter], d=glyph_path(letter))
        for letter in PROTEIN.letters
    )


def _logo_id(motif: Motif) -> str:
    """Identify a logo by its content, so that pictures in one notebook never swap logos."""
    return f"logo-{blake2s(motif.counts.round(4).tobytes(), digest_size=6).hexdigest()}"


def logo_definitions(motifs: Iterable[Motif]) -> str:
    """Define the motifs' logos, as markup for the `<defs>` of a picture that uses them."""
    return "".join(tag("g", _letter_stacks(motif), id=_logo_id(motif)) for motif in motifs)


def _letter_stacks(motif: Motif) -> str:
    """Draw a logo's columns of letters.

    Heights are whole pixels, and a letter of one pixel or less is left out. That keeps a proteome's
    report small.
    """
    frequencies = motif.frequencies(0)
    heights = frequencies.values * frequencies.information()[:, None] * HEIGHT / log2(len(PROTEIN))
    order = np.argsort(heights.round(6), axis=1, kind="stable")
    tops = np.rint(np.take_along_axis(heights, order, axis=1).cumsum(axis=1).round(6)).astype(int)
    sizes = np.diff(tops, prepend=0)
    columns, ranks = np.nonzero(sizes > 1)
    drawn = (values[columns, ranks].tolist() for values in (order, sizes, tops))
    return "".join(
        [
            f'{_glyph(code, size)} {column * COLUMN} {HEIGHT - top})"/>'
            for column, code, size, top in zip(columns.tolist(), *drawn, strict=True)
        ]
    )


@cache
def _glyph(code: int, height: int) -> str:
    scales = f"{(COLUMN - 1) / SIZE} 0 0 {(height - 0.4) / SIZE:.3f}"
    return f'<use xlink:href="#residue-{PROTEIN.letters[code]}" transform="matrix({scales}'


def _logo(motif: Motif, bold: str, rest: str) -> str:
    floor = _ABOVE + HEIGHT + 1
    return (
        svg.heading(bold, rest, 0, 11, 11)
        + f'<use xlink:href="#{_logo_id(motif)}" x="0.5" y="{_ABOVE}"/>'
        + line(0, floor, motif.width * COLUMN, floor)
    )


def block_logo(motif: Motif, letter: str, note: str = "") -> SvgFragment:
    """Draw a block's logo under its letter and a note. The logo must be in `logo_definitions`."""
    width = max(motif.width * COLUMN, _NARROWEST if note else 2 * COLUMN)
    label = f"Logo of block {letter}: {motif.consensus}"
    return SvgFragment(_logo(motif, letter, note), width, _ABOVE + HEIGHT + 4, label)


def block_logos(view: FamilyView) -> list[SvgFragment]:
    """Draw the logo of each of a family's blocks, with its strength."""
    blocks = zip(view.motifs, view.letters, view.family.blocks, strict=True)
    return [
        block_logo(motif, letter, f"strength {block.calibration.strength}")
        for motif, letter, block in blocks
    ]


def hit_logos(layout: BlockMapLayout) -> list[SvgFragment]:
    """Draw each hit's segment under its block's logo, shading the residues that it favours."""
    return [_hit_logo(layout, placed) for placed in layout.hits]


def _hit_logo(layout: BlockMapLayout, placed: PlacedHit) -> SvgFragment:
    view, hit = layout.view, placed.hit
    motif, letter = view.motifs[placed.block], view.letters[placed.block]
    scores = view.residue_scores(placed.block, hit.segment, placed.first_column).tolist()
    after = motif.width - placed.first_column - len(scores)
    favoured = [False] * placed.first_column + [score > 0 for score in scores] + [False] * after
    residues = "-" * placed.first_column + hit.segment + "-" * after
    top, right = _ABOVE + HEIGHT + 3, motif.width * COLUMN
    shading, letters, start = "", "", 0
    for is_favoured, columns in groupby(favoured):
        size = len(list(columns))
        run = svg.escaped(residues[start : start + size])
        letters += run if is_favoured else tag("tspan", run, fill=svg.MUTED, font_weight="normal")
        shading += f"M{start * COLUMN} {top}h{size * COLUMN}v17H{start * COLUMN}" * is_favoured
        start += size
    places = " ".join(map(str, range(COLUMN // 2, right, COLUMN)))
    first, last = layout.ends(placed.span)
    frame = f", frame {placed.frame}" if layout.call.frameshift else ""
    place = f"{first}-{last}{frame}"
    parts = [
        _logo(motif, letter, f"score {hit.score}"),
        tag("path", d=shading, fill=svg.RIBBON),
        tag("text", letters, x=places, y=top + 13, **_RESIDUES),
        text(place, 0, top + 30, font_size=10),
    ]
    return SvgFragment("".join(parts), max(right, 6 * len(place), _NARROWEST - 20), top + 34)
