"""How blocks, families, calls and motifs show themselves in a notebook."""

from ..core.calls import Call
from ..core.family import Block, Family
from ..core.motif import Motif
from ..report import figures, logo_svg
from ..report.svg import escaped, fitted
from .explaining import portrait_of


def as_html(shown: object) -> str:
    match shown:
        case Family():
            return fitted(figures.family_figure(portrait_of(shown)))
        case Block():
            return fitted(figures.block_figure(shown))
        case Call(family=None):
            return f"<p><b>{escaped(shown.query)}</b>: no call</p>"
        case Call():
            return fitted(figures.call_figure(shown))
        case Motif():
            return fitted(logo_svg(shown))
    raise TypeError(f"no picture for {type(shown).__name__}")
