"""Which residues to expect in a family's distant members, given the members at hand.

Pseudocounts from a substitution matrix treat each column alone. Here a small neural network
corrects them, from the column's make-up, its neighbours' and the family's diversity. It was
trained by fixtures/make_prior.py to predict held-back relatives under 35% identical.
"""

from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats

from .composition import PROTEIN_FREQUENCIES
from .substitution import Substitution, blosum62
from .weights import count_letters

NEIGHBOURS = 4
"""Columns seen on each side: a turn of a helix."""


class Network(NamedTuple):
    traits: Floats
    """(20, traits): how a neighbouring column's residues are summed up."""
    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats
    output_bias: Floats

    def hidden(self, features: Floats) -> Floats:
        return np.maximum(features @ self.hidden_weights + self.hidden_bias, 0)

    def log_odds(self, hidden: Floats, from_matrix: Floats) -> Floats:
        """In nats, up to a constant in each column. The matrix counts half: it is too sure."""
        return hidden @ self.output_weights + self.output_bias + from_matrix / 2


class ColumnProfile(NamedTuple):
    """The weighted residues in consecutive columns of an alignment."""

    frequencies: Floats
    filled: Floats
    """(columns, 1): the weighted share of the members that have a residue."""
    members: int

    @classmethod
    def of(cls, segments: Codes, weights: Floats) -> "ColumnProfile":
        counts = count_letters(segments, len(PROTEIN), weights) + 1e-6 * PROTEIN_FREQUENCIES
        totals = counts.sum(axis=1, keepdims=True)
        return cls(counts / totals, totals / weights.sum(), len(weights))

    def matrix_log_odds(self, matrix: Substitution) -> Floats:
        odds: Floats = np.log(self.frequencies @ matrix.conditional / PROTEIN_FREQUENCIES)
        return odds

    def features(self, traits: Floats) -> Floats:
        """What the network sees of each column, scaled to about one."""
        frequencies, width = self.frequencies, len(self.frequencies)
        entropy = -(frequencies * np.log(frequencies)).sum(axis=1, keepdims=True) / 2
        # The network never met a deeper alignment than 40, so it is not asked about one.
        family = np.tile([entropy.mean(), np.log(min(self.members, 40)) / 2], (width, 1))
        brief = [
            (frequencies - PROTEIN_FREQUENCIES) @ traits,
            entropy - entropy.mean(),
            self.filled,
        ]
        padded = np.pad(np.hstack(brief), ((NEIGHBOURS, NEIGHBOURS), (0, 0)))
        around = [padded[shift : shift + width] for shift in range(2 * NEIGHBOURS + 1)]
        own = [frequencies, np.sqrt(frequencies), self.matrix_log_odds(blosum62()) / 2, entropy]
        return np.hstack([*own, family, *around])


@cache
def trained_network() -> Network:
    with resources.files(__package__).joinpath("prior.npz").open("rb") as file:
        arrays = np.load(file, allow_pickle=False)
        return Network(*(arrays[name].astype(np.float64) for name in Network._fields))


def distant_log_odds(profile: ColumnProfile, matrix: Substitution) -> Floats:
    """(columns, 20) in nats, up to a constant in each column."""
    network = trained_network()
    hidden = network.hidden(profile.features(network.traits))
    return network.log_odds(hidden, profile.matrix_log_odds(matrix))


def to_frequencies(log_odds: Floats) -> Floats:
    weights = PROTEIN_FREQUENCIES * np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    frequencies: Floats = weights / weights.sum(axis=1, keepdims=True)
    return frequencies
