"""The hook through which a notebook asks a plain type for its picture.

The plain types know nothing of drawing. The top-level package, which is always imported before
them, installs the function that does.
"""

from collections.abc import Callable

_draw: Callable[[object], str]


def draw_with(draw: Callable[[object], str]) -> None:
    """Install the function that turns a family, block, call or motif into HTML."""
    global _draw
    _draw = draw


def notebook_html(shown: object) -> str:
    """Draw a family, block, call or motif as HTML, with the function that was installed."""
    return _draw(shown)
