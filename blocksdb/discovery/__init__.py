"""Motif discovery in unaligned DNA, RNA or protein, by Gibbs sampling."""

from .discoveries import Discovery, Site
from .discovering import discover

__all__ = ["Discovery", "Site", "discover"]
