"""Picture files in SVG, PNG or PDF: choosing the format, rendering and writing.

`plots` and `dotplot` write their figures through this module, and it saves logos itself. Only a
logo in SVG does without Matplotlib.
"""

import io
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from blocksdb.core.errors import InputError, check_choice, missing_extra, option
from blocksdb.core.motif import Motif
from blocksdb.formats.files.output import open_output
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs

from .glyphs import GLYPHS, SIZE, Point
from .logo import LogoDrawing, as_svg, draw_logos
from .svg import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("svg", "png", "pdf")

_PIXELS_PER_INCH = 96
_PNG_SCALE = 2
_DPI = _PNG_SCALE * _PIXELS_PER_INCH
_LARGEST_PNG = (60_000, 100_000_000)
"""A PNG may have at most this many pixels in height, and this many in all."""
_LOGOS_ON_PAGE = 6
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture_format(path: FilePath | None, asked: str | None = None, plot: bool = False) -> str:
    """Choose a picture's format, as asked or else by the path's ending.

    Call this before the work, so that a mistake shows early. It also checks that Matplotlib is
    installed where the format needs it, as any format does for a `plot`.
    """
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
    """Save the motifs' logos in one picture, one below the other; in a PDF, six to a page.

    Args:
        motifs: A motif, several motifs, or a file of motifs.
        path: The file to write.
        format: "svg", "png" or "pdf". By default, the path's ending decides.
        background: The frequency of each letter, as for `logo_svg`.

    Raises:
        InputError: If the motifs cannot be read or are too many for one picture, the format or
            background is not valid, or the path cannot be written.
        BlocksError: If PNG or PDF is asked for and the `plots` extra is not installed.

    Example:
        >>> blocksdb.report.save_logo("fungi.jaspar", "logos.svg")
    """
    write_picture(path, logo_picture(as_motifs(motifs), picture_format(path, format), background))


def logo_picture(motifs: Sequence[Motif], format: str, background: ArrayLike | None) -> bytes:
    """Render the motifs' logos as the content of a picture file."""
    drawing = draw_logos(motifs, background)
    if format == "svg":
        return as_svg(drawing).encode()
    height, area = drawing.height * _PNG_SCALE, drawing.height * drawing.width * _PNG_SCALE**2
    if format == "png" and (height > _LARGEST_PNG[0] or area > _LARGEST_PNG[1]):
        raise InputError(
            f"{len(motifs):,} logos are too many for one PNG; "
            f"choose with {option('names')}, or write PDF or SVG"
        )
    pages = [drawing]
    if format == "pdf":
        starts = range(0, len(motifs), _LOGOS_ON_PAGE)
        pages = [draw_logos(motifs[at : at + _LOGOS_ON_PAGE], background) for at in starts]
    return figure_bytes(list(map(_figure, pages)), format)


def figure_bytes(figures: Sequence["Figure"], format: str) -> bytes:
    """Render Matplotlib figures as a file's content, which is the same every time.

    Only a PDF takes more than one figure.
    """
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
            figures[0].savefig(picture, format=format, dpi=_DPI, metadata=_UNDATED.get(format))
    return picture.getvalue()


def write_picture(path: FilePath, picture: bytes) -> None:
    """Write a rendered picture, so that its file appears whole or not at all."""
    with open_output(Path(path)) as out:
        out.buffer.write(picture)


def _figure(drawing: LogoDrawing) -> "Figure":
    """Turn a drawing of logos into a Matplotlib figure of the same size."""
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
