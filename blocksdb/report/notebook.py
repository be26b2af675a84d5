"""The pictures that blocks, families, calls and motifs show in a notebook.

Their `_repr_html_` methods reach this module through the hook in `core.display`.
"""

from blocksdb.core.calls import Call
from blocksdb.core.family import Block, Family
from blocksdb.core.motif import Motif

from . import figures
from .logo import logo_svg
from .svg import escaped, fitted


def as_html(shown: object) -> str:
    """Draw a family, block, call or motif as HTML for a notebook's cell."""
    match shown:
        case Family():
            return fitted(figures.family_figure(shown))
        case Block():
            return fitted(figures.block_figure(shown))
        case Call(family=None):
            return f"<p><b>{escaped(shown.query)}</b>: no call</p>"
        case Call():
            return fitted(figures.call_figure(shown))
        case Motif():
            return fitted(logo_svg(shown))
    raise TypeError(f"no picture for {type(shown).__name__}")
