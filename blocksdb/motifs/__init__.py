"""Weight matrices for DNA, RNA and protein.

Wherever a function takes motifs, a file of them will do; sequences are whatever `classify` takes.
"""

from ..core.matches import Cluster, Enrichment, Match, Member, Neighbour, Refined
from ..core.motif import Frequencies, Motif, Scores
from ..formats.motifs import read_motifs as read
from ..formats.motifs import write_motifs as write
from .clustering import cluster
from .distance import compare
from .enrichment import Enrichments, enrich
from .refinement import refine
from .scanning import Matches, scan

__all__ = [
    "Cluster",
    "Enrichment",
    "Enrichments",
    "Frequencies",
    "Match",
    "Matches",
    "Member",
    "Motif",
    "Neighbour",
    "Refined",
    "Scores",
    "cluster",
    "compare",
    "enrich",
    "read",
    "refine",
    "scan",
    "write",
]
