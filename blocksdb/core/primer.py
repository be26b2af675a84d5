"""The primers that are designed from a family, alone and in pairs.

Their fields are the columns of the command `primers`. The package `primers` fills them in.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Primer(NamedTuple):
    """A CODEHOP primer: a 5' clamp of the likeliest bases, and then a degenerate 3' core.

    Attributes:
        family: The family's name.
        block: The block in which the primer's 3' end lies.
        direction: `forward`, or `reverse` for a primer that is written as the other strand.
        primer: Its bases from 5' to 3' in IUPAC letters, as they are ordered.
        degeneracy: The number of different oligonucleotides that it stands for.
        tm: The melting temperature of its likeliest variant in °C, in 50 mM salt at 50 nM.
        family_start: The first of the family's columns that it lies on, counted from 1.
        family_end: The last of them.
        core: Its last 11 or 12 bases, which alone may be degenerate.
        motif: The four residues that the core codes for, in the protein's order.
        coverage: The share of the members whose residues the core codes for. For an imported
            profile, it is an estimate for the sequences that it was made from.
        note: What may keep it from working. It is empty for most.
        subfamily: The number of the model whose members and columns these are, if the family has
            several.
    """

    family: str
    block: str
    direction: str
    primer: str
    degeneracy: int
    tm: float
    family_start: int
    family_end: int
    core: str
    motif: str
    coverage: float
    note: str
    subfamily: int | None = None


class PrimerPair(NamedTuple):
    """A forward and a reverse primer that suit one another.

    Attributes:
        forward: The primer nearer to the gene's start.
        reverse: The primer nearer to its end.
        product: The product's length in bases, primers included, in the median member.
        shortest: Its length in the member where it is shortest. Introns are not counted.
        longest: Its length in the member where it is longest.
    """

    forward: Primer
    reverse: Primer
    product: int
    shortest: int
    longest: int


PAIR_COLUMNS = (*Primer._fields[:-1], "pair", *PrimerPair._fields[2:], "subfamily")
"""A table of pairs has a row for each primer, as an order for them would."""


def pair_rows(pairs: Iterable[PrimerPair]) -> Iterator[tuple[object, ...]]:
    """Yield two rows of `PAIR_COLUMNS` for each pair."""
    for number, (forward, reverse, *lengths) in enumerate(pairs, 1):
        yield from (
            (*primer[:-1], number, *lengths, primer.subfamily) for primer in (forward, reverse)
        )
