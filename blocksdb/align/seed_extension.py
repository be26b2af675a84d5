"""Seed and extend: from anchors to distinct gapped alignments, with limits on repeats."""

from collections.abc import Iterator
from math import ceil, log
from typing import NamedTuple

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

from .align_settings import Method
from .index import Anchors, SeedIndex
from .joined import Joined
from .scheme import Scheme
from .statistics import Statistics, ungapped_statistics
from .traces import Point, Trace, advanced


class Found(NamedTuple):
    paths: list[Trace]
    """In the joined queries and targets."""
    crowded: bool
    """Whether repeats were passed over."""


class Extender:
    """Searches one index under one scheme. It keeps no state, so threads may share it."""

    def __init__(
        self, index: SeedIndex, scheme: Scheme, statistics: Statistics, method: Method
    ) -> None:
        self.index, self.costs, self.statistics, self.method = (
            index,
            scheme.costs,
            statistics,
            method,
        )
        settings, ungapped = method.extending, ungapped_statistics(scheme) or statistics
        self.trigger = max(1, int(ungapped.score_of(settings.trigger)))

        def limits(bits: float, scale: float) -> XDrop:
            return XDrop(ceil(bits * log(2) / scale), settings.reach)

        self.ungapped = limits(settings.ungapped_drop, ungapped.scale)
        self.trial = limits(settings.trial_drop, statistics.scale)
        self.final = limits(settings.final_drop, statistics.scale)

    def spaces(self, queries: Joined) -> Floats:
        targets = len(self.index.targets.lengths)
        return self.statistics.space(queries.lengths, self.index.residues, targets)

    def windows(self, queries: Joined) -> Iterator[range]:
        size, total = self.method.extending.window, len(queries.codes)
        return (range(at, min(at + size, total)) for at in range(0, total, size))

    def anchors(self, queries: Joined, window: range, goals: Ints) -> Anchors:
        """Those whose trial with gaps reaches their query's goal, by query position."""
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

    def search(self, queries: Joined, evalue: float, threads: int = 1) -> Found:
        """The alignments with this E-value or a lower one. Threads share out the windows."""
        spaces, settings = self.spaces(queries), self.method.extending
        least = self.statistics.least_scores(evalue, spaces)
        tried = max(evalue, min(evalue * settings.leeway, settings.trial_evalue))
        goals = self.statistics.least_scores(tried, spaces)
        paths: list[Trace] = []
        recent: list[Trace] = []
        crowded = False
        for anchors in on_threads(
            lambda window: self.anchors(queries, window, goals), self.windows(queries), threads
        ):
            if len(anchors.scores):
                passed = int(anchors.points[0, 0]) - 2 * settings.reach
                recent = [path for path in recent if path.end[0] > passed]
                earlier = len(recent)
                crowded |= self._extend_all(queries.codes, anchors, recent)
                paths += recent[earlier:]
            crowded |= anchors.thinned > 0
        owners = queries.owners(np.array([path.start[0] for path in paths], np.int64))
        good = [path for path, own in zip(paths, least[owners], strict=True) if path.score >= own]
        return Found(_distinct(good), crowded)

    def _extend_all(self, query: Codes, anchors: Anchors, paths: list[Trace]) -> bool:
        """Adds to the paths, best anchor first. Returns whether repeats were passed over."""
        settings, copies = self.method.extending, self.method.seeding.copies
        queries, targets = np.ascontiguousarray(anchors.points.T, np.int64)
        taken = np.zeros(len(queries), bool)
        depth, nested = np.zeros((2, len(queries)), np.int32)

        def cover(path: Trace) -> None:
            span = slice(*queries.searchsorted((path.start[0], path.end[0])))
            if span.start == span.stop:
                return
            depth[span] += 1
            within = (targets[span] >= path.start[1]) & (targets[span] < path.end[1])
            inside = within.nonzero()[0] + span.start
            nested[inside] += min(1 + len(path.columns) // settings.reach, settings.heaviest)
            taken[inside] |= path.distances(queries[inside], targets[inside]) <= settings.near

        for path in paths:
            cover(path)
        crowded = False
        for at in np.argsort(-anchors.scores, kind="stable").tolist():
            if taken[at]:
                continue
            if depth[at] >= copies or nested[at] >= settings.nested:
                crowded = True
                continue
            paths.append(self.extend(query, (int(queries[at]), int(targets[at])), paths))
            cover(paths[-1])
        return crowded

    def extend(self, query: Codes, anchor: Point, earlier: list[Trace]) -> Trace:
        left, right = (self._one_way(query, anchor, step, earlier) for step in (-1, 1))
        start, columns = advanced(anchor, left, -1), np.concatenate((left[::-1], right))
        # The anchor may lie beside the best part.
        first, end, score = best_stretch(
            query, self.index.targets.codes, start, columns, self.costs
        )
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
            # Or each small repeat beside a long alignment would align all of that again.
            if joined := next((path for path in earlier if path.holds(end)), None):
                return np.concatenate([*pieces, _before_joining(joined, point, step, columns)])
            pieces.append(columns)
            point = end


def _before_joining(path: Trace, point: Point, step: int, columns: Codes) -> Codes:
    queries, targets = positions_of((0, 0), columns)
    if step < 0:
        queries, targets = ~queries, ~targets
    shared = (columns == PAIR) & (path.distances(point[0] + queries, point[1] + targets) == 0)
    shared &= (point[0] + queries >= path.start[0]) & (point[0] + queries < path.end[0])
    return columns[: shared.argmax()] if shared.any() else columns


def _distinct(paths: list[Trace]) -> list[Trace]:
    """Of those that share a start or an end, the best."""
    starts: set[Point] = set()
    ends: set[Point] = set()
    kept = []
    for path in sorted(paths, key=lambda path: -path.score):
        if path.start not in starts and path.end not in ends:
            kept.append(path)
            starts.add(path.start)
            ends.add(path.end)
    return kept
