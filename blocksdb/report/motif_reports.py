"""The HTML pages that `blocksdb discover` and `blocksdb matrix cluster` write.

The templates are loaded only when a page is written, so importing this module costs little.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TextIO

from blocksdb.core.motif_results import Cluster
from blocksdb.formats.files.source import FilePath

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

    Args:
        found: The motifs, as `blocksdb.discovery.discover` gives them. The first 2,000 sites of
            each are listed.
        output: A path, or a text file that is open for writing.
        settings: Names and values to list at the foot of the page, under "How this was made".

    Raises:
        InputError: If the path cannot be written.
    """
    from .pages import write_page

    found = list(found)
    farthest = max((site.end for discovery in found for site in discovery.sites), default=1)
    context = {"found": found, "farthest": farthest, "most_sites": MOST_SITES}
    write_page(output, "discoveries.html", context | {"provenance": settings or {}})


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
