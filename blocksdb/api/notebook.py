"""How blocks, families, calls and motifs show themselves in a notebook."""

import numpy as np

from ..core.alphabet import PROTEIN
from ..core.calls import Call
from ..core.family import ABSENT, UNITS_PER_BIT, Block, Family
from ..core.motif import Motif
from ..report import figures, logo_svg
from ..report.svg import escaped, fitted
from ..report.wording import counted
from ..scoring.prior import to_frequencies
from .explaining import portrait_of


def as_html(shown: object) -> str:
    match shown:
        case Family():
            return fitted(figures.family_figure(portrait_of(shown)))
        case Block():
            return fitted(_block(shown))
        case Call(family=None):
            return f"<p><b>{escaped(shown.query)}</b>: no call</p>"
        case Call():
            return fitted(figures.call_figure(shown))
        case Motif():
            return fitted(logo_svg(shown))
    raise TypeError(f"no picture for {type(shown).__name__}")


def _block(block: Block) -> str:
    """A block does not hold its segments' residues, so the logo is of what its PSSM expects."""
    motif = Motif("PSSM", to_frequencies(block.scores / UNITS_PER_BIT * np.log(2)), PROTEIN)
    segments = counted(int((block.offsets != ABSENT).sum()), "segment")
    note = f"PSSM of {counted(block.width, 'column')}, {segments}"
    return figures.block_figure(motif, f"{note}, strength {block.calibration.strength}")
