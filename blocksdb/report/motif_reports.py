"""The HTML pages that `blocksdb discover` and `blocksdb matrix cluster` write.

The templates are loaded only when a page is written, so importing this module costs little.
"""

import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TextIO

from blocksdb.core.motif_results import Cluster
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.motif_files import write_motifs
from blocksdb.formats.results.bed import write_bed

from .logo import STYLE, as_svg, draw_logos

if TYPE_CHECKING:
    from blocksdb.discovery import Discovery

MOST_SITES = 2000
"""A page lists at most this many sites for one motif."""
MOST_LOGOS = 300
"""A page draws at most this many clusters. Its table lists the members of all."""


def save_discoveries(
    found: Iterable["Discovery"],
    output: FilePath | TextIO,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Save one self-contained HTML page with each discovered motif's logo and sites.

    The page has downloads of the motifs, their logos and all their sites, which work offline.

    Args:
        found: The motifs, as `blocksdb.discovery.discover` gives them. The first 2,000 sites of
            each are listed.
        output: A path, or a text file that is open for writing.
        settings: Names and values to list at the foot of the page, under "How this was made".

    Raises:
        InputError: If the path cannot be written.
    """
    from .packing import CompressedPieces
    from .pages import write_page

    found, packs = list(found), CompressedPieces()
    packed = {"files": packs.add_files(_downloads(found)), "packs": packs.finished()}
    farthest = max((site.end for discovery in found for site in discovery.sites), default=1)
    context = {"found": found, "farthest": farthest, "most_sites": MOST_SITES, "packed": packed}
    write_page(output, "discoveries.html", context | {"provenance": settings or {}})


def _downloads(found: list["Discovery"]) -> dict[str, str]:
    """Write the files that a page of discoveries offers, by their names."""
    from blocksdb.discovery.site_rows import SITE_COLUMNS, site_intervals, site_rows

    from .spreadsheet import spreadsheet

    if not found:
        return {}
    motifs, files = [one.motif for one in found], {}
    # A MEME file holds one alphabet, and a caller may have joined several discoveries.
    for format in ("meme", "jaspar") if len({own.alphabet for own in motifs}) == 1 else ("jaspar",):
        write_motifs(motifs, out := io.StringIO(), format)
        files[f"motifs.{format}"] = out.getvalue()
    write_bed(bed := io.StringIO(), site_intervals(found))
    return files | {
        "logos.svg": as_svg(draw_logos(motifs[: STYLE.most_motifs])),
        "sites.tsv": spreadsheet("tsv", SITE_COLUMNS, site_rows(found)),
        "sites.bed": bed.getvalue(),
    }


def save_clusters(
    clusters: Iterable[Cluster],
    output: FilePath | TextIO,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Save one self-contained HTML page with each cluster's logo and members.

    Args:
        clusters: The clusters, as `blocksdb.motifs.cluster` gives them. All are listed, and the
            first 300 are drawn.
        output: A path, or a text file that is open for writing.
        settings: Names and values to list at the foot of the page, under "How this was made".

    Raises:
        InputError: If the path cannot be written.

    Example:
        >>> clusters = blocksdb.motifs.cluster("patterns.txt")
        >>> blocksdb.report.save_clusters(clusters, "clusters.html")
    """
    from .pages import write_page

    context = {"clusters": list(clusters), "most_logos": MOST_LOGOS}
    write_page(output, "clusters.html", context | {"provenance": settings or {}})
