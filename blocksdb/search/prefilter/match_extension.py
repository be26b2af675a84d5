"""The second stage of the cascade, which tests each match by a quick alignment around it.

It costs about a fiftieth of a chain, so the first stages can afford to pass many matches.
`kernels.pssm.banded` does the work.
"""

from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import (
    FINE,
    NEARBY,
    ColumnMatches,
    ExtensionParameters,
    extend_matches,
)
from blocksdb.kernels.pssm.tile_alignment import SATURATED
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES


@dataclass(frozen=True)
class MatchSettings:
    """The constants of extending matches."""

    shift_bits: float = 6.5
    """A change of diagonal costs so many bits."""
    reach: int = 160
    """The alignment takes in so many columns on either side of a match."""
    prior_residues: float = 300
    """So many residues of background are mixed into the composition around each residue."""
    most_corrected: float = 0.5
    """A residue loses no more than so many bits for it, so that a biased relative still passes."""
    near_miss: float = 6
    sharp_bits: float = 3
    """A piece that is `near_miss` bits short may pass on the sharp PSSMs, with these bits more."""


SETTINGS = MatchSettings()


class MatchExtension:
    """Tells which matches are worth a chain. `places` has the blocks' places in their families."""

    def __init__(self, packed: PackedFamilies, places: Ints) -> None:
        others = np.maximum(np.arange(NEARBY + 1) - 1, 0)
        counts = others / PROTEIN_FREQUENCIES[:, None] + SETTINGS.prior_residues
        counts = counts.clip(max=(NEARBY + SETTINGS.prior_residues) * 2**SETTINGS.most_corrected)
        self._soft = ExtensionParameters(
            packed.scores,
            packed.block_bounds,
            packed.column_bounds,
            np.asarray(places, np.int64),
            count_logs=np.rint(FINE * UNITS_PER_BIT * np.log2(counts)).astype(np.int16),
            size_logs=np.rint(
                FINE * UNITS_PER_BIT * np.log2(others + SETTINGS.prior_residues)
            ).astype(np.int16),
            shift_cost=round(SETTINGS.shift_bits * UNITS_PER_BIT),
            reach=SETTINGS.reach,
        )
        self._sharp = self._soft._replace(scores=packed.sharp_scores)

    def passing(
        self, windows: EncodedSequences, matches: ColumnMatches, least_bits: Floats, in_piece: Flags
    ) -> tuple[Ints, Ints]:
        """Return the indices of the matches that reach their `least_bits`, and their diagonals."""
        scores, diagonals = extend_matches(self._soft, windows, matches)
        least = np.minimum(UNITS_PER_BIT * least_bits, SATURATED)
        good = scores >= least
        again = in_piece & ~good & (scores >= least - UNITS_PER_BIT * SETTINGS.near_miss)
        scores, _ = extend_matches(self._sharp, windows, matches.select(again))
        good[again] = scores >= np.minimum(
            least[again] + UNITS_PER_BIT * SETTINGS.sharp_bits, SATURATED
        )
        return np.flatnonzero(good), diagonals[good]
