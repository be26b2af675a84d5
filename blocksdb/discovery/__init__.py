"""Motif discovery in unaligned DNA, RNA or protein, by Gibbs sampling."""

from .discovering import discover
from .results import Discovery, Site

__all__ = ["Discovery", "Site", "discover"]
