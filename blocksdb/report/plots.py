"""Plots of a scan's scores, and of where a motif's hits lie."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.errors import InputError
from blocksdb.core.motif_results import Histogram, PositionProfile
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.rows import printable

from .pictures import picture_format, rendered, write_picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OBSERVED, _BACKGROUND, _EXPECTED, _THRESHOLD = "#7fa9d6", "#e08a00", "#221e22", "#d62839"
_PANEL = (4.6, 3.0)
"""Inches."""
_IN_ROW = 3
_LONGEST_NAME = 32


def save_histograms(histograms: Sequence[Histogram], path: FilePath) -> None:
    """On a logarithmic scale, since the hits are in the far tail."""
    format = picture_format(path, plot=True)
    figure, panels = _panels([own.motif for own in histograms], "histograms")
    for axes, own in zip(panels, histograms, strict=True):
        axes.stairs(own.observed, own.edges, fill=True, color=_OBSERVED, label="sequences")
        if own.background is not None:
            axes.stairs(own.background, own.edges, color=_BACKGROUND, label="background", lw=1.4)
        axes.stairs(own.expected, own.edges, color=_EXPECTED, label="random letters", lw=0.9)
        if own.threshold is not None:
            axes.axvline(own.threshold, color=_THRESHOLD, linestyle="--", label="threshold")
            axes.set_title(f"threshold {own.threshold:g}", loc="right", size=9, color=_THRESHOLD)
        seen = np.r_[own.observed, () if own.background is None else own.background]
        axes.set_ylim(seen[seen > 0].min(initial=1e-3) / 30, 1)
        axes.set(yscale="log", xlabel="score", ylabel="share of windows")
    _finish(figure, panels, path, format)


def save_profiles(profiles: Sequence[PositionProfile], path: FilePath) -> None:
    format = picture_format(path, plot=True)
    figure, panels = _panels([own.enrichment.motif for own in profiles], "profiles")
    for axes, own in zip(panels, profiles, strict=True):
        edges = np.linspace(0, own.length or 100, len(own.observed) + 1)
        found = own.enrichment
        axes.stairs(own.observed, edges, fill=True, color=_OBSERVED, label="sequences")
        axes.stairs(own.background, edges, color=_BACKGROUND, label="background", lw=1.4)
        axes.set_title(
            f"in {found.with_hit / found.sequences:.0%} against "
            f"{found.background_with_hit / found.background_sequences:.0%}\n"
            f"log10 p = {found.log10_pvalue:.1f}",
            loc="right",
            size=9,
        )
        axes.set(xlabel="position" if own.length else "position, % of the sequence's length")
        axes.set(ylabel="hits per sequence", xlim=(0, edges[-1]), ylim=(0, None))
    _finish(figure, panels, path, format)


def _panels(names: Sequence[str], option: str) -> tuple["Figure", list["Axes"]]:
    from matplotlib.figure import Figure

    if not names:
        raise InputError(f"there is nothing to plot; ask for it with {option}=True")
    columns = min(len(names), _IN_ROW)
    rows = -(-len(names) // columns)
    figure = Figure((_PANEL[0] * columns, _PANEL[1] * rows + 0.4), layout="constrained")
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(len(names))]
    for axes, name in zip(panels, names, strict=True):
        title = printable(name)[:_LONGEST_NAME]
        axes.set_title(title, loc="left", size=10, weight="bold", parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _finish(figure: "Figure", panels: Sequence["Axes"], path: FilePath, format: str) -> None:
    handles = max((axes.get_legend_handles_labels()[0] for axes in panels), key=len)
    style = {"frameon": False, "fontsize": 8, "columnspacing": 1, "handlelength": 1.5}
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), **style)
    write_picture(path, rendered([figure], format))
