"""Pairwise alignment, and the spaced seeds that make it fast."""

from .alignment import Alignment
from .design import design_seeds
from .pairwise import Aligner, align
from .sensitivity import Sensitivity, seed_sensitivity

__all__ = ["Aligner", "Alignment", "Sensitivity", "align", "design_seeds", "seed_sensitivity"]
