"""The logos of two related families, one above the other where their columns match.

The alignment is cut into narrow panels, which a page wraps to its own width.
"""

from typing import NamedTuple

import numpy as np

from blocksdb.comparison.comparer import MatchedColumns
from blocksdb.core.arrays import Floats, Ints

from . import svg
from .block_logos import COLUMN, HEIGHT, logo_letters
from .family_view import FamilyView
from .svg import SvgFragment, line, tag, text

PANEL_COLUMNS = 20
_GAP = -1
_LABEL = 14
"""The line with a family's name and columns takes this many pixels."""
_AGREEING_BITS = 0.5
"""Two columns that score so much are shaded."""


class _PairedColumns(NamedTuple):
    """An alignment with its gaps."""

    columns: Ints
    """Each row has a column of each family, from 0, or _GAP."""
    bits: Floats


def paired_logos(
    view: FamilyView, other: FamilyView, matches: MatchedColumns, panels: int | None = None
) -> list[SvgFragment]:
    """Draw a whole alignment, or else the best stretch of it that fits in so many `panels`."""
    columns, bits = _with_gaps(matches)
    if panels is not None and len(bits) > (width := panels * PANEL_COLUMNS):
        first = int(np.convolve(bits, np.ones(width), "valid").round(3).argmax())
        columns, bits = columns[first : first + width], bits[first : first + width]
    parts = (slice(at, at + PANEL_COLUMNS) for at in range(0, len(bits), PANEL_COLUMNS))
    return [_panel((view, other), _PairedColumns(columns[part], bits[part])) for part in parts]


def _with_gaps(matches: MatchedColumns) -> _PairedColumns:
    rows: list[tuple[int, int]] = []
    bits: list[float] = []
    expected = matches.columns[0].tolist()
    for (own, other), score in zip(matches.columns.tolist(), matches.bits.tolist(), strict=True):
        rows += [(skipped, _GAP) for skipped in range(expected[0], own)]
        rows += [(_GAP, skipped) for skipped in range(expected[1], other)]
        bits += [0] * (len(rows) - len(bits)) + [score]
        rows.append((own, other))
        expected = own + 1, other + 1
    return _PairedColumns(np.array(rows), np.array(bits))


def _panel(views: tuple[FamilyView, FamilyView], paired: _PairedColumns) -> SvgFragment:
    both = 2 * (HEIGHT + 4)
    shading = "".join(
        f"M{at * COLUMN} {_LABEL}h{COLUMN}v{both}h-{COLUMN}"
        for at in np.flatnonzero(paired.bits >= _AGREEING_BITS).tolist()
    )
    parts, labels = [tag("path", d=shading, fill=svg.RIBBON)], []
    for side, (view, columns) in enumerate(zip(views, paired.columns.T, strict=True)):
        top, shown = _LABEL + 2 + side * (HEIGHT + 4), columns[columns != _GAP] + 1
        # Equal frequencies hold no information, and so draw nothing.
        equal = 1 / len(view.family.alphabet)
        logo = logo_letters(np.where(columns[:, None] == _GAP, equal, view.frequencies[columns]))
        parts.append(tag("g", logo, transform=f"translate(0.5 {top})"))
        parts.append(line(0, top + HEIGHT + 1, len(columns) * COLUMN, top + HEIGHT + 1))
        for at in np.flatnonzero(columns == _GAP).tolist():
            parts.append(text("-", (at + 0.5) * COLUMN, top + HEIGHT - 4, text_anchor="middle"))
        span = f"{shown[0]}-{shown[-1]}" if len(shown) else ""
        name = svg.shortened(view.family.name, 22)
        parts.append(svg.heading(name, span, 0, 10 + side * (_LABEL + both + 2), 11))
        labels.append(f"{name} {span}")
    label = "Logos of {} above {}".format(*labels)
    return SvgFragment("".join(parts), PANEL_COLUMNS * COLUMN, 2 * _LABEL + both + 2, label)
