"""This module has the form in which the store keeps a motif."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.family import (
    CHANCE_KNOTS,
    UNITS_PER_BIT,
    Block,
    Calibration,
    Family,
    Spacing,
    Tail,
    Tiles,
)
from blocksdb.core.motif import Motif


@dataclass(frozen=True, eq=False)
class MotifFamily(Family):
    """A motif as the store keeps it: a family of one block, with counts in place of members.

    The block has a PSSM like any other, but no calibration, so `classify` never uses it. `counts`
    and `log_odds` have the shape (columns, letters).
    """

    counts: Floats = field(kw_only=True)
    log_odds: Floats | None = field(kw_only=True)
    pattern: str | None = field(kw_only=True)

    @classmethod
    def of(cls, motif: Motif) -> Self:
        """Make the family that stores a motif."""
        scores = np.rint(UNITS_PER_BIT * motif.scores().bits.clip(-16, 16)).clip(-127, 127)
        block = Block(
            np.zeros(0, np.int32),
            scores.astype(np.int8),
            "counts",
            Spacing(0, 0, 0, np.zeros(0, np.float32)),
            Calibration(0, 0, np.zeros(len(CHANCE_KNOTS), np.float32)),
        )
        return cls(
            motif.name,
            motif.description,
            members=(),
            dropped=(),
            blocks=(block,),
            screen=Tiles(block.scores[:0], 0),
            tail=Tail(0, 0),
            background="",
            alphabet=motif.alphabet,
            counts=motif.counts,
            log_odds=motif.log_odds,
            pattern=motif.pattern,
        )

    @property
    def motif(self) -> Motif:
        """The motif that this family stores."""
        return Motif(
            self.name, self.counts, self.alphabet, self.description, self.log_odds, self.pattern
        )
