"""The data from which `block_map.js` draws a block map in a large report, when it is opened.

A map's shapes take a hundred times the room of the numbers behind them. So the layout and the words
are worked out here, by the code that draws a map in Python, and the script only makes the shapes.
"""

import base64

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.scoring.calibrated import ANCHOR

from . import svg, tracks
from .block_logos import letter_stacks
from .family_view import FamilyView
from .placement import BlockMapLayout
from .tracks import TrackScale
from .wording import core_label

_COLOURS = ("black", "gold", "muted", "red", "ribbon", "rule", "white")

LOOK = {
    "colours": {name: getattr(svg, name.upper()) for name in _COLOURS},
    "boxes": tracks.BOX_STYLES,
    "fonts": {"plain": svg.FONT, "fixed": svg.MONOSPACE},
    "residues": PROTEIN.letters,
    "anchor": ANCHOR,
}
"""All maps share these values."""


def family_data(view: FamilyView) -> dict[str, object]:
    """Describe what all the maps of a family share: its blocks, cores and logo."""
    stacks = letter_stacks(view.frequencies)
    counts = np.bincount(stacks[:, 0], minlength=view.bounds[-1])
    # Like values compress best side by side, so these are four runs of bytes.
    runs = np.concatenate([counts, *stacks.T[1:]]).astype(np.uint8)
    return {
        "name": _heading(view.family.name),
        "letters": view.letters,
        "bounds": view.bounds,
        "starts": [span.start for span in view.spans],
        "cores": [
            (core.motif, core_label(core), core.family_start - 1, core.family_end, list(blocks))
            for core, blocks in view.cores.items()
        ],
        "logo": base64.b64encode(runs.tobytes()).decode(),
    }


def call_data(layout: BlockMapLayout) -> dict[str, object]:
    """Describe one call's map."""
    scale = TrackScale(layout.extent)
    of_family, of_query, label = tracks.overview_words(layout)
    first, last = sorted(layout.ends(layout.visible))
    return {
        "query": _heading(layout.result.query),
        "words": (of_family, of_query, svg.legible(label)),
        "extent": layout.extent,
        "visible": layout.visible,
        "length": layout.length,
        "shift": layout.shift,
        "reverse": layout.reverse,
        "step": layout.step,
        "frameshifts": layout.frameshifts(),
        "axis": (layout.place_of(first), layout.place_of(last)),
        "ticks": scale.ticks(first, last, layout.place_of),
        "motifs": tracks.motif_labels(scale, layout.view, layout.shift),
        "residues": layout.residues(),
        "corePlaces": layout.core_places(),
        "hits": [
            (block, span.start, column, len(hit.segment), hit.score, hit.start, hit.end)
            for hit, block, span, column, _ in layout.hits
        ],
        "frames": [placed.frame for placed in layout.hits] if layout.call.frameshift else None,
    }


def _heading(name: str) -> str:
    return svg.legible(svg.shortened(name))
