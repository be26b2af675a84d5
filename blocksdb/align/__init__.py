"""Pairwise alignment of DNA or proteins, and the spaced seeds that make it fast.

`Aligner` and `align` give what `blocksdb align` writes, and `seed_sensitivity` and `design_seeds`
what `blocksdb seeds` does. None of them uses a database. A search by seeds runs from `index`
through `seed_extension` to `alignment`, and its inner loops are in `blocksdb.kernels`.
"""

from .alignment import Alignment
from .design import design_seeds
from .pairwise import Aligner, align
from .sensitivity import Sensitivity, seed_sensitivity

__all__ = ["Aligner", "Alignment", "Sensitivity", "align", "design_seeds", "seed_sensitivity"]
