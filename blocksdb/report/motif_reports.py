"""The pages of `discover` and `matrix cluster`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TextIO

from blocksdb.core.motif_results import Cluster
from blocksdb.formats.files.source import FilePath

from .logo import logo_svg

if TYPE_CHECKING:
    from blocksdb.discovery import Discovery

MOST_SITES = 2000
"""Listed for one motif."""
MOST_LOGOS = 300
"""Of clusters. The table lists the members of all."""


def save_discoveries(
    found: Iterable["Discovery"],
    output: FilePath | TextIO,
    settings: Mapping[str, object] | None = None,
) -> None:
    """One self-contained HTML page with each motif's logo and sites. It lists `settings`."""
    from .pages import write_page
    from .tracks import site_track

    found = list(found)
    context = {
        "found": found,
        "farthest": max((site.end for one in found for site in one.sites), default=1),
        "most_sites": MOST_SITES,
        "logo": logo_svg,
        "site_track": site_track,
        "provenance": settings or {},
    }
    write_page(output, "discoveries.html", context)


def save_clusters(
    clusters: Iterable[Cluster],
    output: FilePath | TextIO,
    settings: Mapping[str, object] | None = None,
) -> None:
    """One self-contained HTML page with each cluster's logo and members. It lists `settings`."""
    from .pages import write_page

    context = {"clusters": list(clusters), "most_logos": MOST_LOGOS, "logo": logo_svg}
    write_page(output, "clusters.html", context | {"provenance": settings or {}})
