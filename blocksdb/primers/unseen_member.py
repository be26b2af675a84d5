"""Predicting the residues of a member that a family has not seen, which a primer must still match.

With a dozen members, many columns are invariant by luck. A log-linear model tells them from those
that stay so, by the residue, the neighbouring columns and the family's diversity. It was fitted by
fixtures/make_primer_weights.py to members that were held back with their close relatives.
"""

from functools import cache
from importlib import resources

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.prior import ColumnProfile, distant_log_odds, to_frequencies
from blocksdb.scoring.substitution import blosum62

WEIGHTS_FILE = "unseen_member.npz"

_REACHES = (2, 7)
"""A column's surroundings are summed up over each of these numbers of columns on either side."""
_BEYOND_ENDS = 1.5
"""The columns beyond a family's ends count as having this entropy."""
_MEMBERS, _DIVERSITY = (3, 15), (0.4, 1.5)
"""The model met about these numbers of members and mean entropies, and is not asked of others."""


def entropies(profile: ColumnProfile) -> Floats:
    """Return each column's entropy in nats."""
    return np.asarray(-(profile.frequencies * np.log(profile.frequencies)).sum(axis=1))


def residue_features(profile: ColumnProfile) -> Floats:
    """Describe each residue in each column to the model, as (columns, 20, features)."""
    seen, filled, entropy = profile.frequencies, profile.filled[:, 0], entropies(profile)
    of_family = (1, entropy.mean().clip(*_DIVERSITY), np.log(np.clip(profile.members, *_MEMBERS)))
    around = [_around(entropy + 1 - filled, reach) for reach in _REACHES]
    of_column = np.c_[np.tile(of_family, (len(seen), 1)), entropy, entropy < 0.01, filled, *around]
    predicted = to_frequencies(distant_log_odds(profile, blosum62()))
    substituted = seen @ blosum62().conditional
    of_residue = np.dstack([np.log(predicted), np.log(substituted), seen, seen**0.5, seen > 0.001])
    products = (of_residue[..., None] * of_column[:, None, None]).reshape(*seen.shape, -1)
    background = np.broadcast_to(np.log(PROTEIN_FREQUENCIES), seen.shape)
    return np.dstack([products, background, seen[..., None] * np.eye(len(PROTEIN))])


def _around(values: Floats, reach: int) -> Floats:
    window = np.r_[np.ones(reach), 0, np.ones(reach)] / (2 * reach)
    return np.convolve(np.pad(values, reach, constant_values=_BEYOND_ENDS), window, "valid")


def predicted_frequencies(features: Floats, weights: Floats) -> Floats:
    """Apply the model with these weights, giving frequencies of shape (columns, 20)."""
    logs = np.einsum("crf,f->cr", features, weights)
    odds: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def unseen_frequencies(seen: ColumnProfile) -> Floats:
    """Predict an unseen member's residues from those of the members."""
    features = residue_features(seen)
    return predicted_frequencies(features, _fitted_weights())


@cache
def _fitted_weights() -> Floats:
    with resources.files(__package__).joinpath(WEIGHTS_FILE).open("rb") as file:
        return np.array(np.load(file, allow_pickle=False)["weights"])
