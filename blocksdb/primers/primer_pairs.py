"""Matching forward primers with reverse ones, and measuring their product in the members."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.family import ABSENT, Family
from blocksdb.core.primer import PrimerPair

from .oligos import form_dimer
from .primer_design import RankedPrimer


@dataclass(frozen=True)
class PairSettings:
    """The constants of pairing primers. Prices are in bits, as those of single primers are."""

    tried: int = 10
    """So many of the best primers in each direction are tried with one another."""
    shortest: int = 100
    """A product has at least so many bases, to be told from a dimer of the primers on a gel."""
    handy: tuple[int, int] = (250, 1000)
    doubling: float = 0.3
    """This is the price of each halving or doubling of its length beyond the handy range."""
    widest_apart: float = 5
    degree: float = 0.02
    """The melting temperatures may differ by so many degrees, at this price for each."""
    uses: int = 2
    """One primer is in so many of the pairs at most."""


SETTINGS = PairSettings()


def primer_pairs(family: Family, directions: list[Iterator[RankedPrimer]]) -> Iterator[PrimerPair]:
    """Yield the pairs from two blocks that suit one PCR and form no dimer, best first."""
    forwards, reverses = (list(islice(own, SETTINGS.tried)) for own in directions)
    ends = {one: _five_prime_ends(family, one) for one in (*forwards, *reverses)}
    candidates = []
    for first, second in product(forwards, reverses):
        apart = abs(first.primer.tm - second.primer.tm)
        lengths = (ends[second] - ends[first]).compressed()
        in_order = first.column < second.column and first.primer.block != second.primer.block
        if not in_order or apart > SETTINGS.widest_apart or not len(lengths):
            continue
        usual = int(np.sort(lengths)[len(lengths) // 2])
        if usual >= SETTINGS.shortest:
            unhandy = abs(np.log2(usual / np.clip(usual, *SETTINGS.handy)))
            bits = first.bits + second.bits - SETTINGS.doubling * unhandy - SETTINGS.degree * apart
            sizes = usual, int(lengths[lengths > 0].min()), int(lengths.max())
            candidates.append((-bits, first, second, sizes))
    used = Counter[RankedPrimer]()
    for _, first, second, sizes in sorted(candidates):
        is_fresh = max(used[first], used[second]) < SETTINGS.uses
        if is_fresh and not form_dimer(first.likeliest, second.likeliest):
            used.update((first, second))
            yield PrimerPair(first.primer, second.primer, *sizes)


def _five_prime_ends(
    family: Family, primer: RankedPrimer
) -> np.ma.MaskedArray[tuple[int], np.dtype[np.int64]]:
    """Return the bases before a primer's 5' end in each member's gene, or in a profile's."""
    bounds = bounds_of([block.width for block in family.blocks])
    block = int(np.searchsorted(bounds, primer.column, side="right")) - 1
    offsets: Ints = family.blocks[block].offsets if family.members else bounds[[block]]
    bases = 3 * (offsets.astype(np.int64) + primer.column - bounds[block]) + primer.reach
    return np.ma.masked_array(bases, offsets == ABSENT)
