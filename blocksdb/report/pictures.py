"""Writing pictures as SVG, PNG or PDF. Only a logo in SVG does without Matplotlib."""

import io
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from blocksdb.core.errors import InputError, check_choice, missing_extra
from blocksdb.core.motif import Motif
from blocksdb.formats.files.output import open_output
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs

from .glyphs import GLYPHS, SIZE, Point
from .logo import Drawing, as_svg, draw_logos
from .svg import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("svg", "png", "pdf")

_PIXELS_PER_INCH = 96
_PNG_SCALE = 2
_LARGEST_PNG = (60_000, 100_000_000)
"""Pixels in height, and in all."""
_LOGOS_ON_PAGE = 6
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture_format(path: FilePath | None, asked: str | None = None, plot: bool = False) -> str:
    """As asked, or as the path ends. Call it before the work, so that a mistake shows early."""
    check_choice("format", asked, PICTURE_FORMATS)
    chosen = asked or ("svg" if path is None or str(path) == "-" else Path(path).suffix[1:].lower())
    if chosen not in PICTURE_FORMATS:
        raise InputError(f"{path}: a picture's name ends in .svg, .png or .pdf")
    if (plot or chosen != "svg") and find_spec("matplotlib") is None:
        raise missing_extra("a plot, PNG or PDF", "plots")
    return chosen


def save_logo(
    motifs: Motifs,
    path: FilePath,
    format: str | None = None,
    background: ArrayLike | None = None,
) -> None:
    """The motifs' logos, one below the other; in a PDF, a few to a page."""
    write_picture(path, logo_picture(as_motifs(motifs), picture_format(path, format), background))


def logo_picture(own: Sequence[Motif], format: str, background: ArrayLike | None) -> bytes:
    drawing = draw_logos(own, background)
    if format == "svg":
        return as_svg(drawing).encode()
    height, area = drawing.height * _PNG_SCALE, drawing.height * drawing.width * _PNG_SCALE**2
    if format == "png" and (height > _LARGEST_PNG[0] or area > _LARGEST_PNG[1]):
        raise InputError(
            f"{len(own):,} logos are too many for one PNG; choose with --motif, or write PDF or SVG"
        )
    pages = [drawing]
    if format == "pdf":
        starts = range(0, len(own), _LOGOS_ON_PAGE)
        pages = [draw_logos(own[at : at + _LOGOS_ON_PAGE], background) for at in starts]
    return rendered(list(map(_figure, pages)), format)


def rendered(figures: Sequence["Figure"], format: str) -> bytes:
    """The same figures give the same bytes. Only a PDF takes more than one."""
    import matplotlib
    from matplotlib.backends.backend_pdf import PdfPages

    picture = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "blocksdb", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if format == "pdf":
            with PdfPages(picture, metadata=_UNDATED["pdf"]) as pages:
                for figure in figures:
                    figure.savefig(pages, format="pdf")
        else:
            resolution = _PNG_SCALE * _PIXELS_PER_INCH
            figures[0].savefig(
                picture, format=format, dpi=resolution, metadata=_UNDATED.get(format)
            )
    return picture.getvalue()


def write_picture(path: FilePath, picture: bytes) -> None:
    with open_output(Path(path)) as out:
        out.buffer.write(picture)


def _figure(drawing: Drawing) -> "Figure":
    from matplotlib.collections import LineCollection, PathCollection
    from matplotlib.figure import Figure
    from matplotlib.path import Path as Shape
    from matplotlib.transforms import Affine2D

    def shape(letter: str) -> Shape:
        points: list[Point] = []
        codes = []
        for outline in GLYPHS[letter]:
            for at, segment in enumerate(outline):
                points += segment
                code = Shape.CURVE4 if len(segment) > 1 else Shape.LINETO if at else Shape.MOVETO
                codes += [code] * len(segment)
            points.append(outline[0][0])
            codes.append(Shape.CLOSEPOLY)
        return Shape(points, codes)

    figure = Figure((drawing.width / _PIXELS_PER_INCH, drawing.height / _PIXELS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
    axes.set_axis_off()
    point = 72 / _PIXELS_PER_INCH
    shapes = {letter: shape(letter) for letter in GLYPHS}
    placed = [
        shapes[letter].transformed(Affine2D().scale(w / SIZE, h / SIZE).translate(x, y))
        for letter, _, x, y, w, h in drawing.letters
    ]
    colours = [letter.colour for letter in drawing.letters]
    axes.add_collection(PathCollection(placed, facecolors=colours, linewidths=0, snap=False), False)
    lines = [(line[:2], line[2:]) for line in drawing.lines]
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=point), False)
    for label in drawing.labels:
        axes.text(
            label.x,
            label.y,
            label.text,
            color=INK,
            fontsize=label.size * point,
            horizontalalignment={"start": "left", "middle": "center", "end": "right"}[label.anchor],
            rotation=90 * label.upright,
            rotation_mode="anchor",
            parse_math=False,
        )
    return figure
