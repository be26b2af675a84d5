"""The choice of a path: the best set of candidates that enough members have in the same order.

The candidates on the path become the family's blocks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints

_MOST_STEPS = 20_000
"""The search returns the best path so far after this many. Real families need a few dozen."""

_Step = tuple[tuple[int, ...], Flags, float]


class BlockPath(NamedTuple):
    """The indices of some candidates, in their order along the members."""

    blocks: tuple[int, ...]
    members: Flags
    """These flag the members that have all its blocks in order."""
    score: float
    """This is the sum of its blocks' scores, times the count of those members."""


def best_path(starts: Ints, ends: Ints, scores: Floats, quorum: int) -> BlockPath:
    """Find the best path that at least `quorum` members have, by branch and bound.

    `starts` and `ends` have the shape (blocks, members), and no score may be negative.
    Majorities alone can form a cycle, but a path that stands has a member in whom it runs
    forwards, so none is ever followed round.
    """
    order = np.lexsort((ends, starts), axis=0)
    rank = np.argsort(order, axis=0)
    onward = _best_in_each_member(order, starts, ends, scores)
    everyone = np.ones(starts.shape[1], bool)
    best = BlockPath((), everyone, -1.0)
    reached: dict[tuple[int, bytes], float] = {}

    def in_order(first: int, then: int | slice) -> Flags:
        follows: Flags = (ends[first] <= starts[then]) & (rank[first] < rank[then])
        return follows

    def branches(blocks: tuple[int, ...], members: Flags, total: float) -> Iterator[_Step]:
        """Yield the ways on, most promising first, while one could beat the best path."""
        standing = members & (in_order(blocks[-1], slice(None)) if blocks else rank >= 0)
        # If k members are to stay on it, the rest of a path is worth at most the k-th best
        # that any one of them could make alone.
        alone = -np.sort(np.where(standing, -onward, np.inf), axis=1)
        worth = (total + alone) * np.arange(1, len(members) + 1)
        bounds = worth[:, quorum - 1 :].max(axis=1)
        del standing, alone, worth  # One such generator waits at each block of a long path.
        for block in map(int, np.argsort(-bounds, kind="stable")):
            if bounds[block] <= best.score * (1 + 1e-12):
                return
            staying = members & in_order(blocks[-1], block) if blocks else members
            yield (*blocks, block), staying, total + scores[block]

    stack = [branches((), everyone, 0.0)]
    steps = 0
    while stack and steps < _MOST_STEPS + len(scores):
        step = next(stack[-1], None)
        if step is None:
            stack.pop()
            continue
        blocks, members, total = step
        if reached.get((blocks[-1], members.tobytes()), -1) < total:
            reached[blocks[-1], members.tobytes()] = total
            if total * members.sum() > best.score:
                best = BlockPath(blocks, members, float(total * members.sum()))
            stack.append(branches(*step))
            steps += 1
    return best


def _best_in_each_member(order: Ints, starts: Ints, ends: Ints, scores: Floats) -> Floats:
    """Score the best path from each block on in each member alone, as (blocks, members)."""
    onward = np.zeros(starts.shape)
    members = np.arange(starts.shape[1])
    for blocks in order[::-1]:
        follows = starts >= ends[blocks, members]
        onward[blocks, members] = scores[blocks] + (onward * follows).max(axis=0)
    return onward
