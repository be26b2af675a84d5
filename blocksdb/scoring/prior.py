"""The prior, which predicts the residues of a family's distant members from those at hand.

Pseudocounts from a substitution matrix treat each column alone. Here a small neural network
corrects them, from the column's make-up, its neighbours' and the family's diversity. It was
trained by fixtures/make_prior.py to predict held-back relatives under 35% identical.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats

from .composition import PROTEIN_FREQUENCIES
from .substitution import Substitution, blosum62
from .weights import count_letters

NEIGHBOURS = 4
"""The network sees so many columns on each side, which is a turn of a helix."""


class Network(NamedTuple):
    """The weights of the neural network, which has one hidden layer."""

    traits: Floats
    """This (20, traits) matrix sums up a neighbouring column's residues."""
    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats
    output_bias: Floats

    def hidden(self, features: Floats) -> Floats:
        """Compute the hidden layer from features of shape (columns, features)."""
        return np.maximum(features @ self.hidden_weights + self.hidden_bias, 0)

    def log_odds(self, hidden: Floats, from_matrix: Floats) -> Floats:
        """Predict log-odds in nats, up to a constant in each column.

        The substitution matrix's own prediction counts half, because it is too sure.
        """
        return hidden @ self.output_weights + self.output_bias + from_matrix / 2


class ColumnProfile(NamedTuple):
    """The weighted residues in consecutive columns of an alignment."""

    frequencies: Floats
    filled: Floats
    """This is the weighted share of the members that have a residue, as (columns, 1)."""
    members: int

    @classmethod
    def of(cls, segments: Codes, weights: Floats) -> "ColumnProfile":
        """Count the residues of segments of shape (members, columns), with a weight for each."""
        counts = count_letters(segments, len(PROTEIN), weights) + 1e-6 * PROTEIN_FREQUENCIES
        totals = counts.sum(axis=1, keepdims=True)
        return cls(counts / totals, totals / weights.sum(), len(weights))

    def matrix_log_odds(self, matrix: Substitution) -> Floats:
        """Predict log-odds in nats from a substitution matrix alone."""
        odds: Floats = np.log(self.frequencies @ matrix.conditional / PROTEIN_FREQUENCIES)
        return odds

    def features(self, traits: Floats) -> Floats:
        """Describe each column to the network, in numbers that are scaled to about one."""
        frequencies, width = self.frequencies, len(self.frequencies)
        entropy = -(frequencies * np.log(frequencies)).sum(axis=1, keepdims=True) / 2
        # The network never met a deeper alignment than 40, so it is not asked about one.
        family = np.tile([entropy.mean(), np.log(min(self.members, 40)) / 2], (width, 1))
        brief = [
            (frequencies - PROTEIN_FREQUENCIES) @ traits,
            entropy - entropy.mean(),
            self.filled,
        ]
        padded = np.zeros((width + 2 * NEIGHBOURS, traits.shape[1] + 2))
        padded[NEIGHBOURS:-NEIGHBOURS] = np.hstack(brief)
        around = [padded[shift : shift + width] for shift in range(2 * NEIGHBOURS + 1)]
        own = [frequencies, np.sqrt(frequencies), self.matrix_log_odds(blosum62()) / 2, entropy]
        return np.hstack([*own, family, *around])


@cache
def trained_network() -> Network:
    """Load the weights that are shipped with the package."""
    # Every search imports this module, and `importlib.resources` would add to its start.
    with Path(__file__).with_name("prior.npz").open("rb") as file:
        arrays = np.load(file, allow_pickle=False)
        return Network(*(arrays[name].astype(np.float64) for name in Network._fields))


def distant_log_odds(profile: ColumnProfile, matrix: Substitution) -> Floats:
    """Predict distant members' log-odds: (columns, 20) in nats, up to a constant in a column."""
    network = trained_network()
    hidden = network.hidden(profile.features(network.traits))
    return network.log_odds(hidden, profile.matrix_log_odds(matrix))


def to_frequencies(log_odds: Floats) -> Floats:
    """Turn log-odds in nats into frequencies that sum to one in each column."""
    weights = PROTEIN_FREQUENCIES * np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    frequencies: Floats = weights / weights.sum(axis=1, keepdims=True)
    return frequencies
