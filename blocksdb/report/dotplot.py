"""Dot plots, which show each alignment as a line in the plane of target against query.

The alignments come from `blocksdb.align`. Matplotlib is imported only when a plot is drawn.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.arrays import Floats, bounds_of
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.rows import printable

from .pictures import figure_bytes, picture_format, write_picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from blocksdb.align.alignment import Alignment

Lengths = Sequence[tuple[str, int]]
"""The sequences along an axis are given as pairs of name and length."""
_Starts = dict[tuple[str, int], int]
"""This maps a sequence's name and length to where it starts on its axis."""

_STRANDS = {False: ("same strand", "#1f5fa8"), True: ("opposite strands", "#e07000")}
_RULE = "#d5d5d5"
_INCHES = 7.0
_NAMED_SHARE = 1 / 60
"""A sequence that takes less than this share of an axis has no room for its name."""
_MOST_RULES = 100
"""With more sequences than this on an axis, only the named ones are ruled off."""
_MOST_VECTORS = 20_000
"""With more lines than this, SVG and PDF hold them as an image."""
_LONGEST_NAME = 24


def save_dotplot(
    alignments: Iterable["Alignment"],
    path: FilePath,
    queries: Lengths | None = None,
    targets: Lengths | None = None,
) -> None:
    """Save a dot plot of alignments, with targets along the x axis and queries along the y axis.

    Several sequences lie end to end along an axis.

    Args:
        alignments: The alignments, as `blocksdb.align.align` gives them.
        path: The file to write. Its ending, .svg, .png or .pdf, chooses the format.
        queries: The name and length of each query to show, in order. They must include every
            aligned query. By default, those that have an alignment.
        targets: The same for the targets.

    Raises:
        InputError: If the path has another ending or cannot be written.
        BlocksError: If the `plots` extra is not installed.

    Example:
        >>> found = blocksdb.align.align("query.fa", "target.fa")
        >>> blocksdb.report.save_dotplot(found, "dots.png")
    """
    format = picture_format(path, plot=True)
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    found = list(alignments)
    queries = list(dict.fromkeys(queries or ((one.query, one.query_length) for one in found)))
    targets = list(dict.fromkeys(targets or ((one.target, one.target_length) for one in found)))
    figure = Figure((_INCHES, _INCHES), layout="constrained")
    axes = figure.add_subplot()
    across, up = _label_axis(axes, "x", "target", targets), _label_axis(axes, "y", "query", queries)
    keys = []
    for reverse, (label, colour) in _STRANDS.items():
        lines = [_corners(one, across, up) for one in found if (one.strand == "-") == reverse]
        if lines:
            # Round ends keep a dot for an alignment that is far shorter than a pixel.
            drawn = LineCollection(lines, colors=colour, linewidths=1.6, capstyle="round")
            drawn.set(rasterized=len(found) > _MOST_VECTORS, snap=False)
            axes.add_collection(drawn, autolim=False)
            keys.append(Line2D([], [], color=colour, label=f"{label} ({len(lines):,})"))
    if found and found[0].strand:
        figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)
    elif not found:
        axes.text(0.5, 0.5, "no alignments", ha="center", transform=axes.transAxes)
    write_picture(path, figure_bytes([figure], format))


def _corners(alignment: "Alignment", across: _Starts, up: _Starts) -> Floats:
    """Find both ends of each stretch without gaps, as an array of shape (points, 2) of x and y."""
    step = -1 if alignment.strand == "-" else 1
    x = across[alignment.target, alignment.target_length]
    y = up[alignment.query, alignment.query_length]
    corners = [
        (x + target + along, y + query + step * along)
        for query, target, length in alignment.runs()
        for along in (-0.5, length - 0.5)
    ]
    return np.array(corners, float).reshape(-1, 2)


def _label_axis(axes: "Axes", side: str, role: str, sequences: Lengths) -> _Starts:
    """Label and rule the "x" or "y" axis, and return where each sequence starts on it."""
    from matplotlib.ticker import MaxNLocator

    axis = axes.xaxis if side == "x" else axes.yaxis
    bounds = bounds_of([length for _, length in sequences])
    total = max(1, int(bounds[-1]))
    axes.set(**{f"{side}lim": (0.5, total + 0.5)})
    names = [printable(name)[:_LONGEST_NAME] for name, _ in sequences]
    title = names[0] if len(names) == 1 else f"{len(names):,} sequences"
    axis.set_label_text(f"{role}: {title}", parse_math=False)
    named = np.flatnonzero(np.diff(bounds) >= _NAMED_SHARE * total)
    starts, ends = bounds[named], bounds[named + 1]
    if len(sequences) > 1 and len(named):
        labels, turn = [names[at] for at in named], 90 if side == "x" else 0
        axis.set_ticks((starts + ends) / 2, labels, size=8, rotation=turn, parse_math=False)
        axis.set_tick_params(length=0)
    else:
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:,.0f}")
    rules = bounds[1:-1] if len(sequences) <= _MOST_RULES else np.union1d(starts, ends)
    for bound in rules:
        (axes.axvline if side == "x" else axes.axhline)(bound + 0.5, color=_RULE, lw=0.6, zorder=0)
    return dict(zip(sequences, bounds.tolist(), strict=False))
