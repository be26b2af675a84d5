"""Pictures and pages of blocksdb's results: logos, plots, block maps and HTML reports.

The functions exported here draw motifs, scans and alignments. The pictures of families and calls
are reached through `Database.explain`, `Database.report`, a notebook or `blocksdb.web`. Nothing in
this package reads a database.
"""

from .dotplot import save_dotplot
from .logo import logo_svg
from .motif_reports import save_clusters, save_discoveries
from .pictures import save_logo
from .plots import save_histograms, save_profiles

__all__ = [
    "logo_svg",
    "save_clusters",
    "save_discoveries",
    "save_dotplot",
    "save_histograms",
    "save_logo",
    "save_profiles",
]
