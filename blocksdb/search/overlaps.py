"""Calls that claim the same stretch of a query."""

from itertools import pairwise

import numpy as np

from blocksdb.core.arrays import Ints

SHARED = 0.5
"""Two calls overlap when they share more than this much of the shorter."""


def overlapped_by(queries: Ints, families: Ints, starts: Ints, ends: Ints) -> Ints:
    """For each call, the better one that it overlaps, or -1. Calls come best first in each query.

    One of its own family is preferred, which shows it to be a duplicate. Of the others, only those
    count that no better call overlaps in turn. Positions are inclusive.
    """
    better = np.full(len(starts), -1)
    # Queries end to end, cut wherever no call spans: only within a cluster can two overlap.
    origins = queries << 40
    order = np.argsort(origins + starts, kind="stable")
    reach = np.maximum.accumulate((origins + ends)[order])
    cuts = np.flatnonzero((origins + starts)[order][1:] > reach[:-1]) + 1
    spans = list(zip(families.tolist(), starts.tolist(), ends.tolist(), strict=True))
    for low, high in pairwise([0, *cuts.tolist(), len(order)]):
        if high - low < 2:
            continue
        standing: list[int] = []
        kept: dict[int, list[int]] = {}
        for call in sorted(order[low:high].tolist()):
            family, start, end = spans[call]
            for rival in (*kept.get(family, ()), *standing):
                rival_family, rival_start, rival_end = spans[rival]
                shared = min(end, rival_end) - max(start, rival_start) + 1
                if shared > SHARED * (min(end - start, rival_end - rival_start) + 1):
                    better[call] = rival
                    if rival_family != family:
                        kept.setdefault(family, []).append(call)
                    break
            else:
                standing.append(call)
                kept.setdefault(family, []).append(call)
    return better
