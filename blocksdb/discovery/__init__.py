"""Motif discovery in unaligned DNA, RNA or protein, by Gibbs sampling.

`discover` is behind `blocksdb discover`, and the motifs that it finds suit `blocksdb.motifs`. To
follow the method, read `discovering`, `search`, `sampler`, `evidence` and `motif_pvalue` in that
order. Here a chain is one run of the sampler, and a site is one occurrence of a motif.
"""

from .discoveries import Discovery, Site
from .discovering import discover

__all__ = ["Discovery", "Site", "discover"]
