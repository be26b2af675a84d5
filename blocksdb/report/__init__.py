"""Pictures: logos and plots."""

from .logo import logo_svg
from .pictures import save_logo
from .plots import save_histograms, save_profiles

__all__ = ["logo_svg", "save_histograms", "save_logo", "save_profiles"]
