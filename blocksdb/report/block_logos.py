"""Small logos of blocks, each with a query's segment beneath.

A logo is defined once and then used by its identifier, since a report shows it for many queries.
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
from .svg import Panel, line, tag, text

COLUMN = 12
"""Pixels. The style sheet spaces segments alike."""
HEIGHT = 52
_ABOVE = 16
_NARROWEST = 92
"""Room for a panel's heading."""
_RESIDUES = {
    "fill": svg.BLACK,
    "font_family": svg.MONOSPACE,
    "font_size": "13",
    "font_weight": "bold",
    "text_anchor": "middle",
}


def glyph_definitions() -> str:
    colours = letter_colours(PROTEIN)
    return "".join(
        tag("path", id=f"residue-{letter}", fill=colours[letter], d=glyph_path(letter))
        for letter in PROTEIN.letters
    )


def identifier(motif: Motif) -> str:
    """By content, so that pictures in one notebook never take each other's logos."""
    return f"logo-{blake2s(motif.counts.round(4).tobytes(), digest_size=6).hexdigest()}"


def logo_definitions(motifs: Iterable[Motif]) -> str:
    return "".join(tag("g", _stacks(motif), id=identifier(motif)) for motif in motifs)


def _stacks(motif: Motif) -> str:
    """Whole pixels, and no letter under one: that keeps a proteome's report small."""
    frequencies = motif.frequencies(0)
    heights = frequencies.values * frequencies.information()[:, None] * HEIGHT / log2(len(PROTEIN))
    order = np.argsort(heights.round(6), axis=1, kind="stable")
    tops = np.rint(np.take_along_axis(heights, order, axis=1).cumsum(axis=1).round(6)).astype(int)
    sizes = np.diff(tops, prepend=0)
    columns, ranks = np.nonzero(sizes > 1)
    own = (values[columns, ranks].tolist() for values in (order, sizes, tops))
    return "".join(
        [
            f'{_glyph(code, size)} {column * COLUMN} {HEIGHT - top})"/>'
            for column, code, size, top in zip(columns.tolist(), *own, strict=True)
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
        + f'<use xlink:href="#{identifier(motif)}" x="0.5" y="{_ABOVE}"/>'
        + line(0, floor, motif.width * COLUMN, floor)
    )


def block_panel(motif: Motif, letter: str, note: str = "") -> Panel:
    width = max(motif.width * COLUMN, _NARROWEST if note else 2 * COLUMN)
    label = f"Logo of block {letter}: {motif.consensus}"
    return Panel(_logo(motif, letter, note), width, _ABOVE + HEIGHT + 4, label)


def block_panels(portrait: FamilyView) -> list[Panel]:
    blocks = zip(portrait.motifs, portrait.letters, portrait.family.blocks, strict=True)
    return [
        block_panel(motif, letter, f"strength {block.calibration.strength}")
        for motif, letter, block in blocks
    ]


def hit_panels(placement: BlockMapLayout) -> list[Panel]:
    return [_hit_panel(placement, one) for one in placement.hits]


def _hit_panel(placement: BlockMapLayout, one: PlacedHit) -> Panel:
    portrait, hit = placement.portrait, one.hit
    motif, letter = portrait.motifs[one.block], portrait.letters[one.block]
    scores = portrait.residue_scores(one.block, hit.segment, one.first_column).tolist()
    after = motif.width - one.first_column - len(scores)
    favoured = [False] * one.first_column + [score > 0 for score in scores] + [False] * after
    residues = "-" * one.first_column + hit.segment + "-" * after
    top, right = _ABOVE + HEIGHT + 3, motif.width * COLUMN
    shading, letters, start = "", "", 0
    for is_favoured, run in groupby(favoured):
        size = len(list(run))
        own = svg.escaped(residues[start : start + size])
        letters += own if is_favoured else tag("tspan", own, fill=svg.MUTED, font_weight="normal")
        shading += f"M{start * COLUMN} {top}h{size * COLUMN}v17H{start * COLUMN}" * is_favoured
        start += size
    places = " ".join(map(str, range(COLUMN // 2, right, COLUMN)))
    parts = [
        _logo(motif, letter, f"score {hit.score}"),
        tag("path", d=shading, fill=svg.RIBBON),
        tag("text", letters, x=places, y=top + 13, **_RESIDUES),
    ]

    first, last = placement.ends(one.span)
    frame = f", frame {one.frame}" if placement.call.frameshift else ""
    place = f"{first}-{last}{frame}"
    parts.append(text(place, 0, top + 30, font_size=10))
    return Panel("".join(parts), max(right, 6 * len(place), _NARROWEST - 20), top + 34)
