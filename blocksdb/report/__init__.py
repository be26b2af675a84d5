"""Pictures and pages: logos, plots, block maps and reports."""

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
