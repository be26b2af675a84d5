"""Substitution matrices, and the probabilities that they imply."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError

from .composition import PROTEIN_FREQUENCIES


@dataclass(frozen=True, eq=False)
class Substitution:
    """Symmetric log-odds scores of amino-acid pairs, in any unit."""

    name: str
    scores: Floats
    """(20, 20), in the order of PROTEIN."""

    @cached_property
    def bits_per_unit(self) -> float:
        """The one scale at which the scores are log-odds against the background."""
        pairs = np.outer(PROTEIN_FREQUENCIES, PROTEIN_FREQUENCIES)
        if (pairs * self.scores).sum() >= 0 or self.scores.max() <= 0:
            raise InputError(
                f"{self.name} is no log-odds matrix: it needs some positive scores, and a "
                "negative mean for random pairs of amino acids."
            )
        low, high = 0.0, 20 / self.scores.max()
        for _ in range(50):
            middle = (low + high) / 2
            too_high = (pairs * np.exp2(middle * self.scores)).sum() > 1
            low, high = (low, middle) if too_high else (middle, high)
        return float(low)

    @cached_property
    def conditional(self) -> Floats:
        """Row a: the chance of each amino acid in a relative, where a stands."""
        joint = PROTEIN_FREQUENCIES * np.exp2(self.bits_per_unit * self.scores)
        conditional: Floats = joint / joint.sum(axis=1, keepdims=True)
        return conditional


@cache
def blosum62() -> Substitution:
    from Bio.Align import substitution_matrices

    matrix = substitution_matrices.load("BLOSUM62").select(PROTEIN.letters)
    return Substitution("BLOSUM62", np.array(matrix))
