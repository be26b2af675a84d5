"""Finding the calls that claim the same stretch of a query, for `verdicts.py`."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Flags, Ints

SHARED = 0.5
"""Two calls overlap when they share more than this much of the shorter. They compete for one
domain when they share more than this much of the longer."""


class QuerySpans(NamedTuple):
    """Where some calls lie, best first within each query. Positions are inclusive."""

    queries: Ints
    families: Ints
    starts: Ints
    ends: Ints
    insertions: Mapping[int, Sequence[tuple[int, int]]]
    """The call at each of these indices does not claim these stretches between its hits."""


def outscored(spans: QuerySpans, better: Ints) -> Flags:
    """Flag the calls that compete for one domain with the better call that overlaps them.

    A small domain within a whole protein's family does not, so a query may be a member of both.
    """
    starts, ends = spans.starts, spans.ends
    shared = np.minimum(ends, ends[better]) - np.maximum(starts, starts[better]) + 1
    longer = np.maximum(ends - starts, (ends - starts)[better]) + 1
    return np.asarray((better >= 0) & (shared > SHARED * longer))


def overlapped_by(calls: QuerySpans) -> Ints:
    """Return for each call the index of a better one that it overlaps, or -1.

    A better call of the same family is preferred, since it shows the call to be a duplicate. A call
    of another family counts only if no better one overlaps it in turn, and not where one of the two
    lies in an insertion of the other.
    """
    queries, families, starts, ends, insertions = calls
    better = np.full(len(starts), -1)
    # Lay the queries end to end and cut wherever no call spans: no overlap crosses such a cut.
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
                overlaps = shared > SHARED * (min(end - start, rival_end - rival_start) + 1)
                if overlaps and rival_family != family and insertions.keys() & {call, rival}:
                    overlaps = _claims_overlap(_claimed(calls, call), _claimed(calls, rival))
                if overlaps:
                    better[call] = rival
                    if rival_family != family:
                        kept.setdefault(family, []).append(call)
                    break
            else:
                standing.append(call)
                kept.setdefault(family, []).append(call)
    return better


def _claimed(calls: QuerySpans, call: int) -> list[tuple[int, int]]:
    """Cut a call's span at its insertions, into ranges that exclude their ends."""
    edges = [
        edge for first, last in sorted(calls.insertions.get(call, ())) for edge in (first, last + 1)
    ]
    edges = [calls.starts[call], *edges, calls.ends[call] + 1]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _claims_overlap(one: list[tuple[int, int]], other: list[tuple[int, int]]) -> bool:
    shared = sum(max(min(a[1], b[1]) - max(a[0], b[0]), 0) for a, b in product(one, other))
    return shared > SHARED * min(sum(end - start for start, end in own) for own in (one, other))
