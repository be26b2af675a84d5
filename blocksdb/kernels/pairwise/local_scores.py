"""The scores of the best local alignments of many pairs of proteins, with affine gaps.

It is Smith and Waterman's score, except that a gap never directly follows one in the other protein.
"""

import numpy as np

from blocksdb.core.arrays import Codes, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

from .gapped import Costs

HIGHEST_SCORE = 65_535
LANES = 16
"""So many neighbouring pairs are aligned at once if they have the same query."""


def local_scores(
    costs: Costs,
    queries: EncodedSequences,
    targets: EncodedSequences,
    pairs: tuple[Ints, Ints],
    path: str | None = None,
) -> Ints:
    """Score each pair, given as the indices of the queries and those of the targets."""
    path = path or active_path()
    scores = np.empty(len(pairs[0]), np.int64)
    if path != "numpy":
        sides = (queries.codes, queries.bounds, targets.codes, targets.bounds)
        first, second = (np.ascontiguousarray(part, np.int64) for part in pairs)
        native.local_scores(path == "avx2", costs, *sides, first, second, scores)
        return scores
    for index, (query, target) in enumerate(zip(*pairs, strict=True)):
        scores[index] = _plain_score(costs, queries[query], targets[target])
    return scores


def _plain_score(costs: Costs, query: Codes, target: Codes) -> int:
    slope = costs.extend * np.arange(len(target))
    diagonal, down, across, best = np.zeros((4, len(target)), np.int64)
    for scores in costs.pairs[query]:
        match = (diagonal + scores[target]).clip(0, HIGHEST_SCORE)
        opened = match - costs.open - costs.extend
        across[1:] = (np.maximum.accumulate(opened + slope) - slope)[:-1]
        diagonal[1:] = np.maximum(match, np.maximum(across, down))[:-1]
        down = np.maximum(down - costs.extend, opened)
        best = np.maximum(best, match)
    return int(best.max(initial=0))
