"""Whole pictures of calls, families and blocks, as SVG documents that stand alone.

They are put together from `tracks` and `block_logos`, for a file, a download or a notebook.
"""

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import Call
from blocksdb.core.family import ABSENT, UNITS_PER_BIT, Block, Family, model_key, model_title
from blocksdb.formats.files.names import counted

from . import svg, tracks
from .block_logos import (
    block_logos,
    core_hit_logos,
    core_logos,
    glyph_definitions,
    hit_logos,
    logo_definitions,
)
from .family_view import FamilyView
from .placement import BlockMapLayout
from .score_chart import call_scores
from .svg import SvgFragment, document, side_by_side
from .wording import block_letter, facts_of, reasons, standing

_CELL = 15
_MOST_MODELS = 10
"""A picture of a family shows so many of its subfamilies, from the largest."""


def block_map(layout: BlockMapLayout) -> str:
    """Draw a call's block map: its verdict, the family above the query, and the hits' logos."""
    overview = tracks.overview(layout, bool(layout.view.family.description))
    call, scores = layout.call, call_scores(layout.view, layout.call)
    return document(
        overview.label,
        glyph_definitions(),
        _caption(standing(call, layout.view.margin), reasons(call, layout.view.margin)),
        *([scores] if scores else []),
        overview,
        _caption("", ", ".join(facts_of(layout.call))),
        side_by_side(core_hit_logos(layout)),
        side_by_side(hit_logos(layout)),
        side_by_side(tracks.legend()),
    )


def family_figure(family: Family) -> str:
    """Draw a family's blocks at their usual spacing, and the logos of its cores and blocks."""
    views = [FamilyView(model) for model in family.models[:_MOST_MODELS]]
    parts = [part for view in views for part in _model_parts(view)]
    if more := len(family.models) - len(views):
        parts.append(_caption("", f"and {counted(more, 'more subfamily', 'more subfamilies')}"))
    return document(
        f"The blocks of {family.name}",
        glyph_definitions() + "".join(logo_definitions(view.motifs) for view in views),
        *parts,
    )


def _model_parts(view: FamilyView) -> list[SvgFragment]:
    model, predicted = view.family, any(core.predicted for core in view.cores)
    sizes = f"{counted(len(model.blocks), 'block')}, {counted(len(model.members), 'member')}"
    about = f"{svg.shortened(model.description, 80)} ({sizes})".lstrip()
    return [
        _caption(model_title(model_key(model)), about),
        tracks.family_track(view),
        _caption("Cores", "predicted, as the members are too few or too alike" * predicted),
        side_by_side(core_logos(view)),
        _caption("All blocks", ""),
        side_by_side(block_logos(view)),
    ]


def block_figure(block: Block) -> str:
    """Draw a block's PSSM, with a residue in each cell.

    There is no name or logo, because a block holds neither its name nor its members.
    """
    bits, cells = block.scores / UNITS_PER_BIT, []
    strongest = max(float(abs(bits).max()), 1)
    for column, scores in enumerate(bits.tolist()):
        ranked = sorted(zip(scores, PROTEIN.letters, strict=True), reverse=True)
        for row, (score, letter) in enumerate(ranked):
            x, y, opacity = column * _CELL, row * _CELL, abs(score) / strongest
            colour, tip = svg.GREEN if score > 0 else svg.ORANGE, f"{letter}: {score:g} bits"
            style = {"fill": colour, "fill_opacity": f"{opacity:.2f}", "stroke": svg.WHITE}
            cells.append(
                svg.tag("rect", svg.tooltip(tip), x=x, y=y, width=_CELL, height=_CELL, **style)
            )
            cells.append(svg.text(letter, x + _CELL / 2, y + 11, svg.BLACK, text_anchor="middle"))
    segments = counted(int((block.offsets != ABSENT).sum()), "segment")
    about = f"{counted(block.width, 'column')}, {segments}, strength {block.calibration.strength}"
    key = f"Residues by score: green is favoured, orange is not, up to {strongest:g} bits"
    matrix = SvgFragment("".join(cells), block.width * _CELL, len(PROTEIN) * _CELL)
    return document("A block's PSSM", "", _caption("Block", about), matrix, _caption("", key))


def call_figure(call: Call) -> str:
    """Draw a call's hits and segments. There are no logos, as a call does not hold its family."""
    segments = [
        SvgFragment(
            svg.heading(block_letter(hit), f"score {hit.score}", 0, 11, 11)
            + svg.text(hit.segment, 0, 27, svg.BLACK, font_family=svg.MONOSPACE, font_size=13),
            max(8 * len(hit.segment), 84),
            32,
        )
        for hit in call.hits
    ]
    title = f"{call.family} on {call.query}"
    # Without its family, nothing tells how close to the cutoff is marginal.
    verdict = _caption(call.verdict or "", reasons(call, 0))
    captions = (_caption(title, ""), verdict, _caption("", ", ".join(facts_of(call))))
    return document(title, "", *captions, tracks.hit_track(call), side_by_side(segments))


def _caption(bold: str, rest: str) -> SvgFragment:
    return SvgFragment(svg.heading(bold, rest, 2, 13), None, 17)
