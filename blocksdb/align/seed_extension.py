"""The extension of anchors to distinct gapped alignments, with limits on repeats.

`seeded_search` hands each batch of queries to a `SeedExtender`, which takes anchors from the index,
tries them with gaps, and aligns the good ones in full.
"""

from collections.abc import Iterator
from math import ceil, log

import numpy as np

from blocksdb.core.arrays import Codes, Floats, Ints
from blocksdb.kernels.pairwise.gapped import (
    PAIR,
    XDrop,
    best_stretch,
    gapped_extension,
    gapped_scores,
    positions_of,
)
from blocksdb.parallel.threads import on_threads

from .align_settings import SeedExtendSettings
from .index import Anchors, SeedIndex
from .joined import JoinedSequences
from .scheme import ScoringScheme
from .statistics import KarlinAltschul, ungapped_statistics
from .traces import Point, Trace, advanced


class SeedExtender:
    """An extender searches one index under one scheme. It is stateless, so threads may share it."""

    def __init__(
        self,
        index: SeedIndex,
        scheme: ScoringScheme,
        statistics: KarlinAltschul,
        method: SeedExtendSettings,
    ) -> None:
        self.index, self.costs = index, scheme.costs
        self.statistics, self.method = statistics, method
        settings, ungapped = method.extending, ungapped_statistics(scheme) or statistics
        self.trigger = max(1, int(ungapped.score_of(settings.trigger)))

        def limits(bits: float, scale: float) -> XDrop:
            return XDrop(ceil(bits * log(2) / scale), settings.reach)

        self.ungapped = limits(settings.ungapped_drop, ungapped.scale)
        self.trial = limits(settings.trial_drop, statistics.scale)
        self.final = limits(settings.final_drop, statistics.scale)

    def spaces(self, queries: JoinedSequences) -> Floats:
        """Return each query's search space, from which its E-values follow."""
        targets = len(self.index.targets.lengths)
        return self.statistics.space(queries.lengths, self.index.residues, targets)

    def windows(self, queries: JoinedSequences) -> Iterator[range]:
        """Cut the joined queries into the windows whose anchors are held at a time."""
        size, total = self.method.extending.window, len(queries.codes)
        return (range(at, min(at + size, total)) for at in range(0, total, size))

    def anchors(self, queries: JoinedSequences, window: range, goals: Ints) -> Anchors:
        """Find the anchors whose trial with gaps reaches their query's goal, in query order."""
        least = np.minimum(goals, self.trigger)
        masking = self.method.masking
        found = self.index.anchors(queries, window, least, self.costs, self.ungapped, masking)
        needed = goals[queries.owners(found.points[:, 0])]
        kept = found.scores >= needed
        tried = np.flatnonzero(~kept)
        sides = queries.codes, self.index.targets.codes
        scores = gapped_scores(*sides, found.points[tried], self.costs, self.trial, needed[tried])
        kept[tried] = scores >= needed[tried]
        order = np.flatnonzero(kept)[np.argsort(found.points[kept, 0], kind="stable")]
        return Anchors(found.points[order], found.scores[order], found.thinned)

    def search(
        self, queries: JoinedSequences, evalue: float, threads: int
    ) -> tuple[list[Trace], bool]:
        """Find the alignments with this E-value or a lower one. Threads share out the windows.

        Returns:
            The traces in the joined queries and targets, and whether repeats were passed over.
        """
        spaces, settings = self.spaces(queries), self.method.extending
        least = self.statistics.least_scores(evalue, spaces)
        tried = max(evalue, min(evalue * settings.leeway, settings.trial_evalue))
        goals = self.statistics.least_scores(tried, spaces)
        traces: list[Trace] = []
        recent: list[Trace] = []
        crowded = False
        for anchors in on_threads(
            lambda window: self.anchors(queries, window, goals), self.windows(queries), threads
        ):
            if len(anchors.scores):
                passed = int(anchors.points[0, 0]) - 2 * settings.reach
                recent = [trace for trace in recent if trace.end[0] > passed]
                earlier = len(recent)
                crowded |= self._extend_all(queries.codes, anchors, recent)
                traces += recent[earlier:]
            crowded |= anchors.thinned > 0
        owners = queries.owners(np.array([trace.start[0] for trace in traces], np.int64))
        good = [
            trace for trace, own in zip(traces, least[owners], strict=True) if trace.score >= own
        ]
        return _distinct(good), crowded

    def _extend_all(self, query: Codes, anchors: Anchors, traces: list[Trace]) -> bool:
        """Add to the traces, best anchor first, and return whether repeats were passed over."""
        settings, copies = self.method.extending, self.method.seeding.copies
        queries, targets = np.ascontiguousarray(anchors.points.T, np.int64)
        taken = np.zeros(len(queries), bool)
        depth, nested = np.zeros((2, len(queries)), np.int32)

        def cover(trace: Trace) -> None:
            span = slice(*queries.searchsorted((trace.start[0], trace.end[0])))
            if span.start == span.stop:
                return
            depth[span] += 1
            within = (targets[span] >= trace.start[1]) & (targets[span] < trace.end[1])
            inside = within.nonzero()[0] + span.start
            nested[inside] += min(1 + len(trace.columns) // settings.reach, settings.heaviest)
            taken[inside] |= trace.distances(queries[inside], targets[inside]) <= settings.near

        for trace in traces:
            cover(trace)
        crowded = False
        for at in np.argsort(-anchors.scores, kind="stable").tolist():
            if taken[at]:
                continue
            if depth[at] >= copies or nested[at] >= settings.nested:
                crowded = True
                continue
            traces.append(self.extend(query, (int(queries[at]), int(targets[at])), traces))
            cover(traces[-1])
        return crowded

    def extend(self, query: Codes, anchor: Point, earlier: list[Trace]) -> Trace:
        """Align both ways from an anchor, stopping where a long extension joins an earlier one."""
        left, right = (self._one_way(query, anchor, step, earlier) for step in (-1, 1))
        start, columns = advanced(anchor, left, -1), np.concatenate((left[::-1], right))
        # The anchor may lie beside the best part.
        target = self.index.targets.codes
        first, end, score = best_stretch(query, target, start, columns, self.costs)
        return Trace(advanced(start, columns[:first]), columns[first:end], score)

    def _one_way(self, query: Codes, point: Point, step: int, earlier: list[Trace]) -> Codes:
        pieces, target = list[Codes](), self.index.targets.codes
        while True:
            columns, cut_short = gapped_extension(
                query, target, point, step, self.costs, self.final
            )
            if not (cut_short and len(columns)):
                return np.concatenate([*pieces, columns])
            end = advanced(point, columns, step)
            # Otherwise each small repeat beside a long alignment would align all of that again.
            if joined := next((trace for trace in earlier if trace.holds(end)), None):
                return np.concatenate([*pieces, _before_joining(joined, point, step, columns)])
            pieces.append(columns)
            point = end


def _before_joining(trace: Trace, point: Point, step: int, columns: Codes) -> Codes:
    """Return the columns from `point` on that come before the first pair shared with the trace."""
    queries, targets = positions_of((0, 0), columns)
    if step < 0:
        queries, targets = ~queries, ~targets
    shared = (columns == PAIR) & (trace.distances(point[0] + queries, point[1] + targets) == 0)
    shared &= (point[0] + queries >= trace.start[0]) & (point[0] + queries < trace.end[0])
    return columns[: shared.argmax()] if shared.any() else columns


def _distinct(traces: list[Trace]) -> list[Trace]:
    """Keep only the best of the traces that share a start or an end."""
    starts: set[Point] = set()
    ends: set[Point] = set()
    kept = []
    for trace in sorted(traces, key=lambda trace: -trace.score):
        if trace.start not in starts and trace.end not in ends:
            kept.append(trace)
            starts.add(trace.start)
            ends.add(trace.end)
    return kept
