"""Weight matrices for DNA, RNA and protein."""

from ..core.motif import Frequencies, Motif, Scores
from ..formats.motifs import read_motifs as read

__all__ = ["Frequencies", "Motif", "Scores", "read"]
