"""The matching of patterns with ranges or anchors, which the scan kernel's matrices cannot express.

`MotifScanner` adds these matches to the kernel's. A pattern is matched from its last element to its
first, at all positions at once, keeping only the farthest end for each position. Nothing is tried
twice, so the time is at most the number of letters times the pattern's greatest width.
"""

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.motif import Motif, allowed_letters
from blocksdb.core.pattern import END, START, parse_pattern

from .batches import SequenceBatch


class FlexiblePattern:
    """A flexible pattern holds the elements of a motif's pattern, as it reads on one strand.

    Attributes:
        reach: No match is wider than this.
        is_anchored: Whether every match touches an end of its sequence.
    """

    def __init__(self, motif: Motif) -> None:
        self._elements = parse_pattern(str(motif.pattern))
        self._allowed: list[Flags] = [
            np.append(allowed_letters(element, motif.alphabet), False) for element in self._elements
        ]
        self.reach = sum(element.most for element in self._elements)
        self.is_anchored = any(not element.letters for element in self._elements)

    def chance(self, background: Floats) -> float:
        """Bound the probability of a match at one place, by the sum over the ways to match."""
        log_ways = 0.0
        for element, allowed in zip(self._elements, self._allowed, strict=True):
            if element.letters:
                runs = np.arange(element.least, element.most + 1)
                log_ways += np.logaddexp.reduce(runs * np.log(background[allowed[:-1]].sum()))
        return float(np.exp(min(log_ways, 0)))

    def matches(self, batch: SequenceBatch, start: int, end: int) -> tuple[Ints, Ints]:
        """Find where matches start between two positions, and each one's greatest width."""
        codes = batch.codes[start : end + self.reach]
        at = ends = np.arange(len(codes))
        for element, allowed in zip(self._elements[::-1], self._allowed[::-1], strict=True):
            # Where the rest of the pattern matches from each position, this holds its farthest end.
            is_open = bool(element.edge) or element.least < element.most
            farthest = np.full(len(codes) * is_open, -1)
            if element.edge:
                on_edge = np.isin(at + start, _edges(batch, element.edge))
                farthest[at[on_edge]] = ends[on_edge]
            for run in range(element.most + 1):
                if run:
                    goes_on = allowed[codes[at - 1]] & (at > 0)
                    at, ends = at[goes_on] - 1, ends[goes_on]
                if is_open and run >= element.least:
                    farthest[at] = np.maximum(farthest[at], ends)
            if is_open:
                at = np.flatnonzero(farthest >= 0)
                ends = farthest[at]
        own = at < end - start
        return at[own] + start, (ends - at)[own]


def _edges(batch: SequenceBatch, edge: str) -> Ints:
    """List the positions in a batch at which its sequences start, or those just past their ends."""
    starts = batch.bounds[:-1] - batch.offsets
    return np.asarray({START: starts, END: starts + batch.lengths}[edge])
