"""Weight matrices for DNA, RNA and protein: read, scan, test, refine, cluster and compare them.

These are the functions behind `blocksdb matrix`. Wherever one takes motifs, a file of them will do,
and sequences are whatever `Database.classify` takes. To find new motifs, see `blocksdb.discovery`.
"""

from blocksdb.core.motif import Frequencies, Motif, Scores
from blocksdb.core.motif_results import Cluster, Enrichment, Match, Member, Neighbour, Refined
from blocksdb.formats.matrices.motif_files import read_motifs as read
from blocksdb.formats.matrices.motif_files import write_motifs as write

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
