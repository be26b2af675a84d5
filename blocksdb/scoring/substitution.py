"""Substitution matrices, and the probabilities that they imply.

The builder scores columns and makes pseudocounts with one, which is BLOSUM62 by default.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError

from .composition import PROTEIN_FREQUENCIES


@dataclass(frozen=True, eq=False)
class Substitution:
    """A substitution matrix: symmetric log-odds scores of pairs of amino acids, in any unit.

    Attributes:
        name: The matrix's name, for messages and for the stored settings.
        scores: The scores, of shape (20, 20), in the order ARNDCQEGHILKMFPSTWYV.
    """

    name: str
    scores: Floats

    @cached_property
    def bits_per_unit(self) -> float:
        """The bits in one unit, at the one scale where the scores are log-odds.

        Raises:
            InputError: If there is no such scale.
        """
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
        """The chance of each amino acid in a relative, with a row for the one that it replaces."""
        joint = PROTEIN_FREQUENCIES * np.exp2(self.bits_per_unit * self.scores)
        conditional: Floats = joint / joint.sum(axis=1, keepdims=True)
        return conditional


@cache
def blosum62() -> Substitution:
    """Load BLOSUM62 from Biopython."""
    from Bio.Align import substitution_matrices

    matrix = substitution_matrices.load("BLOSUM62").select(PROTEIN.letters)
    return Substitution("BLOSUM62", np.array(matrix))
