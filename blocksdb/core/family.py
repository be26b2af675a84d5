"""A family and its blocks, as built and as stored."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .alphabet import PROTEIN, Alphabet
from .display import notebook_html
from .sequence import Record

UNITS_PER_BIT = 8
"""PSSM scores are whole eighths of a bit."""

ABSENT = -1
"""The offset of a member that has no ungapped segment in a block."""

CHANCE_KNOTS = np.r_[0, 400:700:50, 700:1300:25, 1300:1600:50, 1600:2000:100, 2000:3001:250]
"""The calibrated scores at which a block's chance of a hit is stored."""


@dataclass(frozen=True, eq=False)
class Spacing:
    """The residues between a block and the one before it (for the first, the sequence's start)."""

    shortest: int
    longest: int
    """The extremes seen in the members."""
    first: int
    probabilities: NDArray[np.float32]
    """The chance of each distance from `first` on, smoothed. `first` may be negative: an overlap.
    Empty for a family's first block."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a block's scores mean."""

    value: int
    """The 99.5th percentile of the non-members' best raw scores."""
    strength: int
    """The members' median calibrated score."""
    chance: NDArray[np.float32]
    """For each of CHANCE_KNOTS, log10 of the chance that one random offset scores so well."""


@dataclass(frozen=True, eq=False)
class Block:
    """An ungapped local alignment of a family's members, with its PSSM."""

    offsets: NDArray[np.int32]
    """For each member, where its segment starts (from 0), or ABSENT."""
    scores: NDArray[np.int8]
    """The PSSM: (width, letters), in UNITS_PER_BIT."""
    finder: str
    """What proposed the block: triplets, alignment, ..."""
    spacing: Spacing
    calibration: Calibration

    @property
    def width(self) -> int:
        return len(self.scores)

    def _repr_html_(self) -> str:
        return notebook_html(self)


@dataclass(frozen=True, eq=False)
class PrefilterColumns:
    """The columns that decide whether a family's chain is worth scoring for a query."""

    scores: NDArray[np.int8]
    """(columns, letters), in UNITS_PER_BIT."""
    threshold: float
    """What a query must score, in UNITS_PER_BIT, beyond log2 of its length in bits."""


class Tail(NamedTuple):
    """Chance chain scores: P(score >= s) = 2 ** (-slope * (s - location)), with s in bits."""

    location: float
    slope: float


class Dropped(NamedTuple):
    """A sequence that was offered as a member, and why it is none."""

    record: Record
    reason: str


@dataclass(frozen=True, eq=False)
class Family:
    """One version of a family: never changed, only replaced."""

    name: str
    description: str
    members: tuple[Record, ...]
    dropped: tuple[Dropped, ...]
    blocks: tuple[Block, ...]
    """At least one, in the family's order."""
    screen: PrefilterColumns
    tail: Tail
    background: str
    """The non-members that calibrated it, in words."""
    alphabet: Alphabet = PROTEIN

    def segments(self, block: Block) -> list[tuple[Record, int, str]]:
        """Each member that has the block, with the start (from 1) and text of its segment."""
        return [
            (member, offset + 1, member.residues[offset : offset + block.width])
            for member, offset in zip(self.members, block.offsets.tolist(), strict=True)
            if offset != ABSENT
        ]

    def _repr_html_(self) -> str:
        return notebook_html(self)


def block_name(family: str, index: int) -> str:
    """Blocks are lettered in order: `family.A` to `family.Z`, then `family.AA`."""
    letters = ""
    index += 1
    while index:
        index, letter = divmod(index - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{family}.{letters}"
