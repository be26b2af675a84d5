"""Whole pictures as SVG that stands alone: for a file or a notebook."""

from ..core.calls import Call
from ..core.motif import Motif
from . import svg, tracks
from .block_logos import block_panel, block_panels, glyph_definitions, hit_panels, logo_definitions
from .placement import Placement
from .portrait import Portrait
from .svg import Panel, document, flowed
from .wording import counted, facts_of


def block_map(placement: Placement) -> str:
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


def family_figure(portrait: Portrait) -> str:
    family = portrait.family
    sizes = f"{counted(len(family.blocks), 'block')}, {counted(len(family.members), 'member')}"
    return document(
        f"The blocks of {family.name}",
        glyph_definitions() + logo_definitions(portrait.motifs),
        _caption(family.name, f"{svg.shortened(family.description, 80)} ({sizes})".lstrip()),
        tracks.family_track(portrait),
        flowed(block_panels(portrait)),
    )


def block_figure(motif: Motif, note: str) -> str:
    panel = block_panel(motif, "", note)
    wide = panel._replace(width=max(panel.width or 0, 6 * len(note)))
    return document(note, glyph_definitions() + logo_definitions([motif]), wide)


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
