"""Whole pictures as SVG that stands alone: for a file or a notebook."""

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import Call
from blocksdb.core.family import ABSENT, UNITS_PER_BIT, Block
from blocksdb.formats.files.names import counted

from . import svg, tracks
from .block_logos import block_panels, glyph_definitions, hit_panels, logo_definitions
from .family_view import FamilyView
from .placement import BlockMapLayout
from .svg import Panel, document, flowed
from .wording import facts_of

_CELL = 15


def block_map(placement: BlockMapLayout) -> str:
    logos = logo_definitions(placement.portrait.motifs[one.block] for one in placement.hits)
    overview = tracks.overview(placement, bool(placement.portrait.family.description))
    return document(
        overview.label,
        glyph_definitions() + logos,
        overview,
        _caption("", ", ".join(facts_of(placement.call))),
        flowed(hit_panels(placement)),
        flowed(tracks.legend()),
    )


def family_figure(portrait: FamilyView) -> str:
    family = portrait.family
    sizes = f"{counted(len(family.blocks), 'block')}, {counted(len(family.members), 'member')}"
    return document(
        f"The blocks of {family.name}",
        glyph_definitions() + logo_definitions(portrait.motifs),
        _caption(family.name, f"{svg.shortened(family.description, 80)} ({sizes})".lstrip()),
        tracks.family_track(portrait),
        flowed(block_panels(portrait)),
    )


def block_figure(block: Block) -> str:
    """Its PSSM, a residue in each cell: a block holds neither its name nor its members."""
    bits, cells = block.scores / UNITS_PER_BIT, []
    strongest = max(float(abs(bits).max()), 1)
    for column, scores in enumerate(bits.tolist()):
        ranked = sorted(zip(scores, PROTEIN.letters, strict=True), reverse=True)
        for row, (score, letter) in enumerate(ranked):
            x, y, strength = column * _CELL, row * _CELL, abs(score) / strongest
            colour, tip = svg.GREEN if score > 0 else svg.ORANGE, f"{letter}: {score:g} bits"
            look = {"fill": colour, "fill_opacity": f"{strength:.2f}", "stroke": svg.WHITE}
            cells.append(
                svg.tag("rect", svg.tooltip(tip), x=x, y=y, width=_CELL, height=_CELL, **look)
            )
            cells.append(svg.text(letter, x + _CELL / 2, y + 11, svg.BLACK, text_anchor="middle"))
    segments = counted(int((block.offsets != ABSENT).sum()), "segment")
    about = f"{counted(block.width, 'column')}, {segments}, strength {block.calibration.strength}"
    key = f"Residues by score: green is favoured, orange is not, up to {strongest:g} bits"
    matrix = Panel("".join(cells), block.width * _CELL, len(PROTEIN) * _CELL)
    return document("A block's PSSM", "", _caption("Block", about), matrix, _caption("", key))


def call_figure(call: Call) -> str:
    """Without logos: a call does not hold its family."""
    segments = [
        Panel(
            svg.heading(hit.block.rpartition(".")[2], f"score {hit.score}", 0, 11, 11)
            + svg.text(hit.segment, 0, 27, svg.BLACK, font_family=svg.MONOSPACE, font_size=13),
            max(8 * len(hit.segment), 84),
            32,
        )
        for hit in call.hits
    ]
    title = f"{call.family} on {call.query}"
    captions = (_caption(title, ""), _caption("", ", ".join(facts_of(call))))
    return document(title, "", *captions, tracks.hits_alone(call), flowed(segments))


def _caption(bold: str, rest: str) -> Panel:
    return Panel(svg.heading(bold, rest, 2, 13), None, 17)
