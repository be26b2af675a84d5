"""Small logos of a family's cores and blocks, alone or with a query's segment beneath.

Block maps and family pages are made of these. A family's page shows a block's logo twice, so there
it is defined once and then used by its identifier.
"""

import re
from collections.abc import Iterable
from functools import cache, partial
from hashlib import blake2s
from itertools import groupby
from math import log2

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.motif import Motif

from . import svg
from .family_view import FamilyView
from .glyphs import SIZE
from .logo import glyph_path, letter_colours
from .placement import BlockMapLayout
from .svg import SvgFragment, line, tag, text
from .wording import core_label, core_place

COLUMN = 12
"""The width of a logo's column in pixels. The style sheet spaces segments alike."""
HEIGHT = 52
"""The height in pixels of a fully conserved column."""
_FINE = 1 << 14
"""Heights are added up in whole parts of a pixel, of which it has so many."""
_ABOVE = 16
"""The heading above a logo takes this many pixels."""
_UNDER = _ABOVE + HEIGHT + 4
"""A query's residues start this many pixels from the top."""
_CORE_ZOOM = 1.75
"""A core's logo is so many times as large as a block's."""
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
    return "".join(
        tag("g", logo_letters(own.frequencies(0).values), id=_logo_id(own)) for own in motifs
    )


def letter_stacks(frequencies: Floats) -> Ints:
    """Lay out a logo as rows of a column, a letter's code, its height and that of its top.

    Heights are whole pixels, and a letter of one pixel or less is left out.
    """
    # Most letters are missing from most columns, so only the cells that have one are worked on.
    cells = np.flatnonzero(frequencies > 0)
    shares, columns = frequencies.take(cells), cells // len(PROTEIN)
    filled = 1 + np.bincount(columns, shares * np.log2(shares)) / log2(len(PROTEIN))
    heights = np.rint(shares * filled[columns] * (HEIGHT * _FINE)).astype(np.int64)
    # One sort of whole numbers orders the letters by column, then by height, then by code.
    keys = np.sort((columns << 32) + (heights << 8) + (cells - columns * len(PROTEIN)))
    heights = keys >> 8 & 0xFFFFFF
    totals = np.bincount(columns, heights).astype(np.int64)
    reached = heights.cumsum() - (totals.cumsum() - totals)[columns] + _FINE // 2
    tops = reached // _FINE
    sizes = tops - (reached - heights) // _FINE
    stacks: Ints = np.array([columns, keys & 0xFF, sizes, tops]).compress(sizes > 1, axis=1).T
    return stacks


def logo_letters(frequencies: Floats) -> str:
    """Draw the letters of a logo from frequencies of shape (columns, letters)."""
    return "".join(
        f'{_glyph(code, size)} {column * COLUMN} {HEIGHT - top})"/>'
        for column, code, size, top in letter_stacks(frequencies).tolist()
    )


@cache
def _glyph(code: int, height: int) -> str:
    scales = f"{(COLUMN - 1) / SIZE} 0 0 {(height - 0.4) / SIZE:.3f}"
    return f'<use xlink:href="#residue-{PROTEIN.letters[code]}" transform="matrix({scales}'


def _logo(letters: str, columns: int, bold: str, rest: str, is_core: bool) -> str:
    """Put a logo's letters between a heading and a line, which is thick and gold for a core."""
    floor, right = _ABOVE + HEIGHT + 1, columns * COLUMN
    colour, thickness = (svg.GOLD, 3) if is_core else (svg.RULE, 1)
    y = floor + (thickness - 1) / 2
    rule = line(0, y, right, y, colour, stroke_width=thickness)
    return svg.heading(bold, rest, 0, 11, 11) + letters + rule


def _columns(view: FamilyView, start: int, end: int) -> str:
    return tag("g", logo_letters(view.frequencies[start:end]), transform=f"translate(0.5 {_ABOVE})")


def block_logo(motif: Motif, letter: str, note: str = "", is_core: bool = False) -> SvgFragment:
    """Draw a block's logo under its letter and a note. The logo must be in `logo_definitions`."""
    width = max(motif.width * COLUMN, _NARROWEST if note else 2 * COLUMN)
    label = f"Logo of {'core ' * is_core}block {letter}: {motif.consensus}"
    letters = f'<use xlink:href="#{_logo_id(motif)}" x="0.5" y="{_ABOVE}"/>'
    body = _logo(letters, motif.width, letter, note, is_core)
    return SvgFragment(body, width, _ABOVE + HEIGHT + 4, label)


def block_logos(view: FamilyView) -> list[SvgFragment]:
    """Draw the logo of each of a family's blocks, with its strength."""
    blocks = zip(view.motifs, view.letters, view.family.blocks, strict=True)
    return [
        block_logo(motif, letter, f"strength {block.calibration.strength}", index in view.core_of)
        for index, (motif, letter, block) in enumerate(blocks)
    ]


def core_logos(view: FamilyView) -> list[SvgFragment]:
    """Draw a large logo of each core's motif, with its blocks and its columns."""
    logos = []
    for core in view.cores:
        start, end = core.family_start - 1, core.family_end
        right, floor = (end - start) * COLUMN * _CORE_ZOOM, 20 + HEIGHT * _CORE_ZOOM + 2
        about, letters = core_place(core), logo_letters(view.frequencies[start:end])
        parts = [
            tag("g", svg.heading(core.motif, "", 0, 13, 14), font_family=svg.MONOSPACE),
            tag("g", letters, transform=f"translate(0.5 20) scale({_CORE_ZOOM})"),
            line(0, floor, right, floor, svg.GOLD, stroke_width=3),
            text(about, 0, floor + 16),
        ]
        width, label = max(right, 5.6 * len(about)) + 12, f"Logo of the core {core.motif}, {about}"
        logos.append(SvgFragment("".join(parts), width, floor + 22, label))
    return logos


def core_hit_logos(layout: BlockMapLayout) -> list[SvgFragment]:
    """Draw the query's residues under the logo of each core's motif."""
    view, residues, logos = layout.view, layout.residues(), []
    for core, place in zip(view.cores, layout.core_places(), strict=True):
        start, end = core.family_start - 1, core.family_end
        logo = _logo(_columns(view, start, end), end - start, "Core", core_label(core), True)
        under = tag("g", _residues(residues[start:end]), **_RESIDUES)
        logos.append(_over_residues(logo, under, residues[start:end], place))
    return logos


def hit_logos(layout: BlockMapLayout) -> list[SvgFragment]:
    """Draw each hit's segment under its block's logo, shading the residues that it favours."""
    view, residues, logos = layout.view, layout.residues(), []
    for placed in layout.hits:
        start, end = view.bounds[placed.block : placed.block + 2]
        heading = view.letters[placed.block], f"score {placed.hit.score}"
        logo = _logo(
            _columns(view, start, end), end - start, *heading, placed.block in view.core_of
        )
        place = "{}-{}".format(*layout.ends(placed.span))
        place += f", frame {placed.frame}" if layout.call.frameshift else ""
        under = _residues(residues[start:end], **_RESIDUES)
        logos.append(_over_residues(logo, under, residues[start:end], place))
    return logos


def _residues(marked: str, **style: str) -> str:
    """Write residues under their columns: in the given style if favoured, and otherwise faint."""
    faint = partial(tag, "tspan", fill=svg.MUTED, font_weight="normal")
    runs = (
        (favoured, svg.escaped("".join(run).upper()))
        for favoured, run in groupby(marked, str.isupper)
    )
    letters = "".join(run if favoured else faint(run) for favoured, run in runs)
    places = " ".join(map(str, range(COLUMN // 2, len(marked) * COLUMN, COLUMN)))
    return tag("text", letters, x=places, y=_UNDER + 13, **style)


def _over_residues(logo: str, under: str, marked: str, place: str) -> SvgFragment:
    runs = ((run.start() * COLUMN, len(run[0]) * COLUMN) for run in re.finditer("[A-Z]+", marked))
    shading = tag(
        "path", d="".join(f"M{x} {_UNDER}h{size}v17H{x}" for x, size in runs), fill=svg.RIBBON
    )
    width = max(len(marked) * COLUMN, 6 * len(place), _NARROWEST - 20)
    body = logo + shading + under + text(place, 0, _UNDER + 30, font_size=10)
    return SvgFragment(body, width, _UNDER + 34)
