"""Plots of a motif scan's scores, and of where a motif's hits lie along the sequences.

Their data come from `blocksdb.motifs`. Matplotlib is imported only when a plot is drawn.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.core.motif_results import Histogram, PositionProfile
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.rows import printable

from .pictures import figure_bytes, picture_format, write_picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OBSERVED, _BACKGROUND, _EXPECTED, _THRESHOLD = "#7fa9d6", "#e08a00", "#221e22", "#d62839"
_SUBPLOT = (4.6, 3.0)
"""One motif's plot has this width and height in inches."""
_IN_ROW = 3
_LONGEST_NAME = 32


def save_histograms(histograms: Sequence[Histogram], path: FilePath) -> None:
    """Save a histogram of each motif's scores, beside what the background gives.

    The scale is logarithmic, since the hits are in the far tail.

    Args:
        histograms: The `histograms` of the result of `blocksdb.motifs.scan(..., histograms=True)`.
        path: The file to write. Its ending, .svg, .png or .pdf, chooses the format.

    Raises:
        InputError: If there are no histograms, or the path has another ending or cannot be written.
        BlocksError: If the `plots` extra is not installed.
    """
    format = picture_format(path, plot=True)
    figure = _figure_of_plots([histogram.motif for histogram in histograms], "histograms")
    for axes, histogram in zip(figure.axes, histograms, strict=True):
        edges, background, threshold = histogram.edges, histogram.background, histogram.threshold
        _draw_bins(axes, edges, histogram.observed, background)
        axes.stairs(histogram.expected, edges, color=_EXPECTED, label="random letters", lw=0.9)
        if threshold is not None:
            axes.axvline(threshold, color=_THRESHOLD, linestyle="--", label="threshold")
            axes.set_title(f"threshold {threshold:g}", loc="right", size=9, color=_THRESHOLD)
        seen = np.r_[histogram.observed, () if background is None else background]
        axes.set_ylim(seen[seen > 0].min(initial=1e-3) / 30, 1)
        axes.set(yscale="log", xlabel="score", ylabel="share of windows")
    _save_with_legend(figure, path, format)


def save_profiles(profiles: Sequence[PositionProfile], path: FilePath) -> None:
    """Save a plot of where each motif's hits lie, in the sequences and in the background.

    Args:
        profiles: The `profiles` of the result of `blocksdb.motifs.enrich(..., profiles=True)`.
        path: The file to write. Its ending, .svg, .png or .pdf, chooses the format.

    Raises:
        InputError: If there are no profiles, or the path has another ending or cannot be written.
        BlocksError: If the `plots` extra is not installed.
    """
    format = picture_format(path, plot=True)
    figure = _figure_of_plots([profile.enrichment.motif for profile in profiles], "profiles")
    for axes, profile in zip(figure.axes, profiles, strict=True):
        edges = np.linspace(0, profile.length or 100, len(profile.observed) + 1)
        _draw_bins(axes, edges, profile.observed, profile.background)
        found = profile.enrichment
        share = found.with_hit / found.sequences
        by_chance = found.background_with_hit / found.background_sequences
        title = f"in {share:.0%} against {by_chance:.0%}\nlog10 p = {found.log10_pvalue:.1f}"
        axes.set_title(title, loc="right", size=9)
        axes.set(xlabel="position" if profile.length else "position, % of the sequence's length")
        axes.set(ylabel="hits per sequence", xlim=(0, edges[-1]), ylim=(0, None))
    _save_with_legend(figure, path, format)


def _draw_bins(axes: "Axes", edges: Floats, observed: Floats, background: Floats | None) -> None:
    axes.stairs(observed, edges, fill=True, color=_OBSERVED, label="sequences")
    if background is not None:
        axes.stairs(background, edges, color=_BACKGROUND, label="background", lw=1.4)


def _figure_of_plots(names: Sequence[str], argument: str) -> "Figure":
    """Make a figure with a titled plot for each name. `argument` is what asks for their data."""
    from matplotlib.figure import Figure

    if not names:
        raise InputError(f"there is nothing to plot; ask for it with {argument}=True")
    columns = min(len(names), _IN_ROW)
    rows = -(-len(names) // columns)
    figure = Figure((_SUBPLOT[0] * columns, _SUBPLOT[1] * rows + 0.4), layout="constrained")
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, columns, number)
        title = printable(name)[:_LONGEST_NAME]
        axes.set_title(title, loc="left", size=10, weight="bold", parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _save_with_legend(figure: "Figure", path: FilePath, format: str) -> None:
    handles = max((axes.get_legend_handles_labels()[0] for axes in figure.axes), key=len)
    style = {"frameon": False, "fontsize": 8, "columnspacing": 1, "handlelength": 1.5}
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), **style)
    write_picture(path, figure_bytes([figure], format))
