"""The background: each letter's chance where there is no site.

A Markov chain alone takes poly-A, microsatellites and GC-rich islands for motifs. So it is tilted
to the composition nearby, and mixed with the chance that a tandem repeat goes on.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from blocksdb.core.arrays import Floats, Ints

from .discovery_settings import ChanceSettings
from .text import SequenceText


def fitting_order(
    text: SequenceText, both_strands: bool, highest: int, settings: ChanceSettings
) -> int:
    cells = np.count_nonzero(text.known) * (1 + both_strands) / settings.letters_for_cell
    return max(k for k in range(highest + 1) if k == 0 or text.letters ** (k + 1) <= cells)


@dataclass(frozen=True, eq=False)
class Markov:
    tables: list[Floats]
    """For each order from 0, (contexts, letters): the chance of the next letter."""

    @classmethod
    def fitted(cls, text: SequenceText, order: int, both_strands: bool, smoothing: float) -> Self:
        size = text.letters
        tables = [np.full((1, size), 1 / size)]
        for length in range(1, order + 2):
            seen = text.word_counts(length, both_strands)
            shorter = np.tile(tables[-1], (size if length > 1 else 1, 1))
            counts = seen.reshape(-1, size) + smoothing * shorter
            tables.append(counts / counts.sum(axis=1, keepdims=True))
        return cls(tables[1:])

    @property
    def composition(self) -> Floats:
        return np.asarray(self.tables[0][0])

    def contexts(self, text: SequenceText) -> Ints:
        """For each position, its row in the stacked tables: the longest context that is known."""
        rows, first = np.zeros(len(text.codes), np.int32), 1
        for order, table in enumerate(self.tables[1:], 1):
            before = text.words(order)[:-order]
            rows[order:] = np.where(before >= 0, first + before, rows[order:])
            first += len(table)
        return rows


def surprises(text: SequenceText, markov: Markov, settings: ChanceSettings) -> Floats:
    """For each letter, minus the log of its chance after those before it; 0 if it is unknown."""
    kinds, repeated = _repeats(text, settings)
    own, of_repeat = _tilted_chances(text, markov, repeated, settings)
    kinds[~text.known] = 0
    goes_on = text.codes == repeated
    # For each kind of repeat, how much more often it goes on than the chain expects.
    excess = np.bincount(kinds, goes_on - of_repeat)
    pull = np.clip(excess / (np.bincount(kinds, 1 - of_repeat) + settings.smoothing), 0, 1)
    pull[0] = 0
    chances = pull[kinds] * goes_on + (1 - pull[kinds]) * own
    return np.where(text.known, -np.log(np.maximum(chances, settings.least_chance)), 0)


def _tilted_chances(
    text: SequenceText, markov: Markov, others: Ints, settings: ChanceSettings
) -> tuple[Floats, Floats]:
    """At each position, the chance of its own letter and that of another."""
    table, rows = np.vstack(markov.tables), markov.contexts(text)
    at, sizes = np.arange(len(rows), dtype=np.int32), np.diff(text.bounds)
    low = np.maximum(at - settings.reach, np.repeat(text.bounds[:-1].astype(np.int32), sizes))
    high = np.minimum(at + settings.reach + 1, np.repeat(text.bounds[1:].astype(np.int32), sizes))
    own, other, total = np.zeros((3, len(rows)))
    for letter, usual in enumerate(markov.composition):
        here = text.codes == letter
        seen = np.pad(here.cumsum(dtype=np.int32), (1, 0))
        weight = table[rows, letter] * ((seen[high] - seen[low]) / usual + settings.steadiness)
        total += weight
        np.copyto(own, weight, where=here)
        np.copyto(other, weight, where=others == letter)
    return own / total, other / total


def _repeats(text: SequenceText, settings: ChanceSettings) -> tuple[Ints, Ints]:
    """The kind of the longest tandem repeat before each position, or 0, and its next letter."""
    codes, (least, most) = text.codes, settings.runs
    at = np.arange(len(codes), dtype=np.int32)
    kinds, repeated = np.zeros_like(at), np.zeros_like(codes)
    longest = np.full_like(at, least - 1)
    for period in range(1, settings.periods + 1):
        earlier = np.pad(codes, (period, 0), constant_values=text.letters)[: len(codes)]
        breaks = np.where((codes == earlier) & text.known, -1, at)
        run = np.roll(at - np.maximum.accumulate(breaks), 1)
        better = (run > longest) & (run >= period)
        longest[better], repeated[better] = run[better], earlier[better]
        kinds[better] = period * most + np.minimum(run[better], most)
    return kinds, repeated
