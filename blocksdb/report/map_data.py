"""The data from which `block_map.js` draws a block map in a large report, when it is opened.

A map's shapes take many times the room of the numbers behind them. This module
works out only what needs a family's members or PSSMs, and leaves the rest to the script.
"""

import base64

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.scoring.calibrated import ANCHOR

from . import svg, tracks
from .block_logos import letter_stacks
from .family_view import FamilyView
from .placement import BlockMapLayout
from .wording import core_label

_COLOURS = ("black", "blue", "gold", "muted", "pale_green", "red", "ribbon", "rule", "white")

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
        "name": _names(view.family.name),
        "cutoff": view.family.cutoff,
        "heldOut": [member.bits for member in view.held_out],
        "letters": view.letters,
        "bounds": view.bounds,
        "starts": [span.start for span in view.spans],
        "cores": [
            {
                "motif": core.motif,
                "label": core_label(core),
                "start": core.family_start - 1,
                "end": core.family_end,
                "blocks": list(blocks),
            }
            for core, blocks in view.cores.items()
        ],
        "logo": base64.b64encode(runs.tobytes()).decode(),
    }


def call_data(layout: BlockMapLayout) -> dict[str, object]:
    """Describe one call's map."""
    call = layout.call
    return {
        "query": _names(layout.result.query),
        "total": layout.result.length,
        "step": layout.step,
        "reverse": layout.reverse,
        "frameshift": call.frameshift,
        "bits": call.bits,
        "cutoff": call.cutoff,
        "residues": layout.residues(),
        "hits": [
            (block, column, len(hit.segment), hit.score, hit.start, hit.end)
            for hit, block, column in layout.columns
        ],
    }


def _names(name: str) -> tuple[str, str]:
    """Write a name as it is in a heading, and whole."""
    return svg.legible(svg.shortened(name)), svg.legible(name)
