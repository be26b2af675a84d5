"""A dot plot: each alignment as a line in the plane of target against query."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.arrays import Floats, bounds_of
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.rows import printable

from .pictures import picture_format, rendered, write_picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from blocksdb.align.alignment import Alignment

Lengths = Sequence[tuple[str, int]]
"""The sequences along an axis: their names and lengths."""

_STRANDS = {False: ("same strand", "#1f5fa8"), True: ("opposite strands", "#e07000")}
_RULE = "#d5d5d5"
_INCHES = 7.0
_NAMED_SHARE = 1 / 60
"""Of an axis: a sequence that takes less has no room for its name."""
_MOST_RULES = 100
_MOST_VECTORS = 20_000
"""With more lines than this, SVG and PDF hold them as an image."""
_LONGEST_NAME = 24


def save_dotplot(
    alignments: Iterable["Alignment"],
    path: FilePath,
    queries: Lengths | None = None,
    targets: Lengths | None = None,
) -> None:
    """Several sequences lie end to end along an axis: by default, those that have an alignment."""
    format = picture_format(path, plot=True)
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    found = list(alignments)
    queries = list(dict.fromkeys(queries or ((own.query, own.query_length) for own in found)))
    targets = list(dict.fromkeys(targets or ((own.target, own.target_length) for own in found)))
    figure = Figure((_INCHES, _INCHES), layout="constrained")
    axes = figure.add_subplot()
    across, up = _lay_out(axes, "x", "target", targets), _lay_out(axes, "y", "query", queries)
    keys = []
    for reverse, (label, colour) in _STRANDS.items():
        lines = [
            _corners(own)
            + np.array([across[own.target, own.target_length], up[own.query, own.query_length]])
            for own in found
            if (own.strand == "-") == reverse
        ]
        if lines:
            many = len(found) > _MOST_VECTORS
            # Round ends keep a dot for an alignment that is far shorter than a pixel.
            drawn = LineCollection(lines, colors=colour, linewidths=1.6, capstyle="round")
            drawn.set(rasterized=many, snap=False)
            axes.add_collection(drawn, autolim=False)
            keys.append(Line2D([], [], color=colour, label=f"{label} ({len(lines):,})"))
    if found and found[0].strand:
        figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)
    elif not found:
        axes.text(0.5, 0.5, "no alignments", ha="center", transform=axes.transAxes)
    write_picture(path, rendered([figure], format))


def _corners(alignment: "Alignment") -> Floats:
    """Target and query position of both ends of each stretch without gaps."""
    step = -1 if alignment.strand == "-" else 1
    corners = [
        (target + along, query + step * along)
        for query, target, length in alignment.runs()
        for along in (-0.5, length - 0.5)
    ]
    return np.array(corners, float).reshape(-1, 2)


def _lay_out(axes: "Axes", side: str, role: str, own: Lengths) -> dict[tuple[str, int], int]:
    """Labels one axis. Returns where each sequence starts on it."""
    from matplotlib.ticker import MaxNLocator

    axis = axes.xaxis if side == "x" else axes.yaxis
    bounds = bounds_of([length for _, length in own])
    total = max(1, int(bounds[-1]))
    axes.set(**{f"{side}lim": (0.5, total + 0.5)})
    names = [printable(name)[:_LONGEST_NAME] for name, _ in own]
    title = f"{role}: {names[0]}" if len(own) == 1 else f"{role}: {len(own):,} sequences"
    axis.set_label_text(title, parse_math=False)
    named = np.flatnonzero(np.diff(bounds) >= _NAMED_SHARE * total)
    if len(own) > 1 and len(named):
        middles = (bounds[named] + bounds[named + 1]) / 2
        turn = 90 if side == "x" else 0
        axis.set_ticks(
            middles, [names[at] for at in named], size=8, rotation=turn, parse_math=False
        )
        axis.set_tick_params(length=0)
    else:
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:,.0f}")
    rules = (
        bounds[1:-1] if len(own) <= _MOST_RULES else np.union1d(bounds[named], bounds[named + 1])
    )
    for bound in rules:
        (axes.axvline if side == "x" else axes.axhline)(bound + 0.5, color=_RULE, lw=0.6, zorder=0)
    return dict(zip(own, bounds.tolist(), strict=False))
