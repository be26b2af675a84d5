"""The scores of pairs and the costs of gaps, made from an `Aligner`'s options.

The kernels align by a scheme's `costs`, and `statistics` derives its E-values.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.errors import InputError, option
from blocksdb.kernels.pairwise.gapped import CODES, Costs
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.substitution import Substitution, blosum62

HIGHEST_SCORE = 127
_HIGHEST_GAP_COST = 1000
_UNKNOWN_AMINO_ACID = -1

_USUAL_GAPS = {
    "BLOSUM45": (15, 2),
    "BLOSUM50": (13, 2),
    "BLOSUM90": (10, 1),
    "PAM30": (9, 1),
    "PAM70": (10, 1),
    "PAM250": (14, 2),
}
_HALF_BIT_GAPS = (11, 1)
"""These are BLOSUM62's gap costs, which are scaled for a matrix that has no usual ones."""


@dataclass(frozen=True, eq=False)
class ScoringScheme:
    """A scheme scores pairs and gaps. A gap of k residues costs `gap_open + k * gap_extend`."""

    name: str
    alphabet: Alphabet
    scores: Ints
    """The score of each pair of the alphabet's letters."""
    unknown: int
    """The score of any other letter, also with itself."""
    gap_open: int
    gap_extend: int

    def __post_init__(self) -> None:
        for name, least in (("gap_open", 0), ("gap_extend", 1)):
            if not least <= (cost := getattr(self, name)) <= _HIGHEST_GAP_COST:
                raise InputError(
                    f"{option(name)} is a cost from {least} to {_HIGHEST_GAP_COST}, not {cost}"
                )

    @classmethod
    def for_dna(
        cls,
        match: int | None = None,
        mismatch: int | None = None,
        gap_open: int | None = None,
        gap_extend: int | None = None,
    ) -> Self:
        """Make a scheme for nucleotides, with the default for each argument that is None.

        A mismatch loses, whichever its sign. The usual gap costs grow with the match's score.
        """
        match, mismatch = 2 if match is None else match, -3 if mismatch is None else -abs(mismatch)
        if not (1 <= match <= HIGHEST_SCORE and 1 <= -mismatch <= HIGHEST_SCORE):
            raise InputError(
                f"{option('match')} is 1 to {HIGHEST_SCORE}, "
                f"and {option('mismatch')} -1 to -{HIGHEST_SCORE}"
            )
        return cls(
            name=f"{match}/{mismatch}",
            alphabet=DNA,
            scores=np.where(np.eye(len(DNA)), match, mismatch),
            unknown=mismatch,
            gap_open=max(5, 5 * match // 2) if gap_open is None else gap_open,
            gap_extend=max(2, match) if gap_extend is None else gap_extend,
        )

    @classmethod
    def for_protein(
        cls,
        matrix: Substitution | None = None,
        gap_open: int | None = None,
        gap_extend: int | None = None,
    ) -> Self:
        """Make a scheme for proteins, by default with BLOSUM62 and the matrix's usual gap costs."""
        matrix = matrix or blosum62()
        scores = np.rint(matrix.scores).astype(np.int64)
        if (scores != matrix.scores).any() or abs(scores).max() > HIGHEST_SCORE:
            raise InputError(
                f"{matrix.name}: alignment needs whole scores from -{HIGHEST_SCORE} to "
                f"{HIGHEST_SCORE}; scale and round the matrix"
            )
        units = max(2, round(1 / matrix.bits_per_unit)) / 2
        usual = _USUAL_GAPS.get(matrix.name) or [round(cost * units) for cost in _HALF_BIT_GAPS]
        return cls(
            name=matrix.name,
            alphabet=PROTEIN,
            scores=scores,
            unknown=_UNKNOWN_AMINO_ACID,
            gap_open=usual[0] if gap_open is None else gap_open,
            gap_extend=usual[1] if gap_extend is None else gap_extend,
        )

    @property
    def frequencies(self) -> Floats:
        """The frequencies of the letters in the random sequences that E-values speak of."""
        return PROTEIN_FREQUENCIES if self.alphabet is PROTEIN else np.full(len(DNA), 1 / len(DNA))

    @cached_property
    def costs(self) -> Costs:
        """The scheme in the form that the kernels read."""
        pairs = np.full((CODES, CODES), self.unknown, np.int8)
        pairs[: len(self.alphabet), : len(self.alphabet)] = self.scores
        return Costs(pairs, self.gap_open, self.gap_extend)
