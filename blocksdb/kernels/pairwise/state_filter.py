"""The kernel that chooses which pairs of families are worth comparing in full.

Each family is a sequence of column states, of which there are 256. The kernel gives the score of
the best local alignment of two such sequences, with affine gaps. Scores stop at 255. With a
symmetric matrix, it does not matter which of the two is the target.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Flags, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

STATES = 256
CEILING = 255
LANES = 32
"""So many targets are aligned at once, so they should be of about the same length."""


class StateScores(NamedTuple):
    """The scores of an alignment of column states."""

    matrix: NDArray[np.int8]
    """Its shape is (STATES, STATES)."""
    open_cost: int
    extend_cost: int
    """A gap's first column costs `open_cost`, and each further one `extend_cost`."""


def best_state_scores(
    scores: StateScores,
    targets: EncodedSequences,
    queries: EncodedSequences,
    path: str | None = None,
) -> NDArray[np.uint8]:
    """Return the score of each best alignment, with shape (targets, queries)."""
    path = path or active_path()
    best = np.zeros((len(targets), len(queries)), np.uint8)
    if path != "numpy":
        sides = (targets.codes, targets.bounds, queries.codes, queries.bounds)
        native.state_filter_best(path == "avx2", *scores, *sides, best)
        return best
    inside = np.arange(targets.lengths.max(initial=0)) < targets.lengths[:, None]
    states = np.zeros(inside.shape, np.uint8)
    states[inside] = targets.codes
    for index in range(len(queries)):
        best[:, index] = _plain_best(scores, states, inside, queries[index])
    return best


def _plain_best(scores: StateScores, states: Codes, inside: Flags, query: Codes) -> Ints:
    """Align one query to targets of shape (targets, columns), which are padded outside `inside`."""
    slope = scores.extend_cost * np.arange(states.shape[1])
    diagonal, down, across, best = np.zeros((4, *states.shape), np.int64)
    for state in query.tolist():
        match = (diagonal + scores.matrix[states, state]).clip(0, CEILING) * inside
        opened = match - scores.open_cost
        across[:, 1:] = (np.maximum.accumulate(opened + slope, axis=1) - slope)[:, :-1]
        diagonal[:, 1:] = np.maximum(match, np.maximum(across, down))[:, :-1]
        down = np.maximum(down - scores.extend_cost, opened)
        best = np.maximum(best, match)
    highest: Ints = best.max(axis=1, initial=0)
    return highest
