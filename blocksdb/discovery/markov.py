"""The background model, which gives each letter's probability where there is no site.

The search fits it for each motif, and weighs every window against it. A Markov chain alone takes
poly-A, microsatellites and GC-rich islands for motifs. So it is tilted to the composition nearby,
and mixed with the chance that a tandem repeat goes on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from blocksdb.core.arrays import Floats, Ints

from .discovery_settings import DiscoverySettings, MarkovSettings
from .text import SequenceText


@dataclass(frozen=True, eq=False)
class MarkovModel:
    """A Markov model gives the probability of each letter after the letters before it."""

    tables: list[Floats]
    """Each order from 0 has a table of the next letter's probability, as (contexts, letters)."""

    @classmethod
    def fitted(cls, text: SequenceText, order: int, both_strands: bool, smoothing: float) -> Self:
        """Fit a model to a text. Each context borrows `smoothing` counts from the next shorter."""
        size = text.letters
        tables = [np.full((1, size), 1 / size)]
        for length in range(1, order + 2):
            seen = text.word_counts(length, both_strands)
            shorter = np.tile(tables[-1], (size if length > 1 else 1, 1))
            counts = seen.reshape(-1, size) + smoothing * shorter
            tables.append(counts / counts.sum(axis=1, keepdims=True))
        return cls(tables[1:])

    @classmethod
    def of_frequencies(cls, frequencies: Sequence[Floats]) -> Self:
        """Make a model from the frequencies of the words of each length from 1."""
        tables = [words.reshape(-1, len(frequencies[0])) for words in frequencies]
        return cls([table / table.sum(axis=1, keepdims=True) for table in tables])

    @property
    def composition(self) -> Floats:
        """The frequency of each letter, whatever comes before it."""
        return np.asarray(self.tables[0][0])

    def contexts(self, text: SequenceText) -> Ints:
        """Find each position's row in the stacked tables, which is its longest known context."""
        rows, first = np.zeros(len(text.codes), np.int32), 1
        for order, table in enumerate(self.tables[1:], 1):
            before = text.words(order)[:-order]
            rows[order:] = np.where(before >= 0, first + before, rows[order:])
            first += len(table)
        return rows


def fit_background(
    text: SequenceText, settings: DiscoverySettings, is_input: bool = True
) -> MarkovModel:
    """Fit the background, at the order that was asked for or the highest that the text allows.

    The input itself allows less than other sequences do, or the model would learn the motif.
    """
    order, markov = settings.order, settings.markov
    if order is None:
        letters = int(np.count_nonzero(text.known)) * (1 + settings.both_strands)
        highest = sum(letters >= n for n in markov.own_letters) if is_input else markov.given_order
        cells = letters / markov.letters_for_cell
        order = sum(text.letters ** (k + 1) <= cells for k in range(1, highest + 1))
    return MarkovModel.fitted(text, order, settings.both_strands, markov.smoothing)


def surprisals(text: SequenceText, markov: MarkovModel, settings: MarkovSettings) -> Floats:
    """Compute minus the log of each letter's chance after those before it, or 0 if unknown."""
    kinds, repeated = _repeats(text, settings)
    own, of_repeat = _tilted_chances(text, markov, repeated, settings)
    kinds[~text.known] = 0
    goes_on = text.codes == repeated
    # Measure how much more often each kind of repeat goes on than the Markov model expects.
    excess = np.bincount(kinds, goes_on - of_repeat)
    pull = np.clip(excess / (np.bincount(kinds, 1 - of_repeat) + settings.smoothing), 0, 1)
    pull[0] = 0
    chances = pull[kinds] * goes_on + (1 - pull[kinds]) * own
    return np.where(text.known, -np.log(np.maximum(chances, settings.least_chance)), 0)


def _tilted_chances(
    text: SequenceText, markov: MarkovModel, others: Ints, settings: MarkovSettings
) -> tuple[Floats, Floats]:
    """Compute, at each position, the probability of its own letter and of that in `others`."""
    table, rows = np.vstack(markov.tables), markov.contexts(text)
    at, sizes = np.arange(len(rows), dtype=np.int32), np.diff(text.bounds)
    low = np.maximum(at - settings.reach, np.repeat(text.bounds[:-1].astype(np.int32), sizes))
    high = np.minimum(at + settings.reach + 1, np.repeat(text.bounds[1:].astype(np.int32), sizes))
    own, other, total = np.zeros((3, len(rows)))
    for letter, usual in enumerate(markov.composition):
        here = text.codes == letter
        seen = np.pad(here.cumsum(dtype=np.int32), (1, 0))
        weight = table[rows, letter] * (
            (seen[high] - seen[low]) / usual + settings.local_pseudocounts
        )
        total += weight
        np.copyto(own, weight, where=here)
        np.copyto(other, weight, where=others == letter)
    return own / total, other / total


def _repeats(text: SequenceText, settings: MarkovSettings) -> tuple[Ints, Ints]:
    """Find the kind of the longest tandem repeat before each position, and its next letter.

    A kind numbers a period and a length of run, and is 0 where there is no repeat.
    """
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
