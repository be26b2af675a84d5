"""Alignment with affine gaps: outwards from an anchor with an X-drop, or over the whole matrix.

`blocksdb.align` extends its anchors with the first, and aligns exactly with the second. An
alignment is an array of columns, each PAIR, QUERY_ONLY or TARGET_ONLY.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints
from blocksdb.kernels.simd.dispatch import active_path, native

CODES = 32
"""Every code is below this, whatever the alphabet."""
BORDER = CODES - 1
"""The code between sequences that lie end to end. No extension crosses it."""

PAIR, QUERY_ONLY, TARGET_ONLY = range(3)
"""These are the kinds of column in an alignment."""

NO_GOAL = 2**31 - 1
_DEAD = -(2**30)

_Cells = dict[tuple[int, int], tuple[int, int, int]]
"""Each row and column maps to the best score, and the best that end in each kind of gap."""
_NO_CELL = (_DEAD, _DEAD, _DEAD)


class Costs(NamedTuple):
    """Costs are the scores of pairs and the costs of gaps, in the form that C reads."""

    pairs: NDArray[np.int8]
    """The score of each query code against each target code, with shape (CODES, CODES)."""
    open: int
    extend: int
    """A gap of k residues costs `open + k * extend`."""


class XDrop(NamedTuple):
    """An X-drop holds the limits at which an extension stops."""

    drop: int
    """A path ends where it falls further than this below the best score of the rows before."""
    reach: int
    """The most query residues that one extension looks at."""


class OptimalAlignment(NamedTuple):
    """The best alignment of two sequences, with starts that count from 0."""

    score: int
    query_start: int
    target_start: int
    columns: Codes


def gapped_scores(
    query: Codes,
    target: Codes,
    points: Ints,
    costs: Costs,
    limits: XDrop,
    goals: Ints | int = NO_GOAL,
    path: str | None = None,
) -> NDArray[np.int32]:
    """Score the extension both ways from each point, a row of query and target position.

    An extension stops early once it reaches its goal.
    """
    scores = np.full(len(points), goals, np.int32)
    if (path := path or active_path()) != "numpy":
        starts = np.ascontiguousarray(points, np.int32)
        native.gapped_scores(query, target, costs, *limits, starts, scores, path == "avx2")
        return scores
    for index, ((q, t), goal) in enumerate(zip(points.tolist(), scores.tolist(), strict=True)):
        score = 0
        for step in (1, -1):
            sides = _side(query, q, step, limits.reach), _side(target, t, step, 2 * limits.reach)
            cells, peak, _ = _x_drop(*sides, costs, limits.drop, goal - score)
            score += cells[peak][0]
        scores[index] = score
    return scores


def gapped_extension(
    query: Codes,
    target: Codes,
    point: tuple[int, int],
    step: int,
    costs: Costs,
    limits: XDrop,
    path: str | None = None,
) -> tuple[Codes, bool]:
    """Extend from just before `point`, forwards if `step` is 1 and backwards if it is -1.

    Returns:
        The columns from the point outwards, and whether the reach cut them short.
    """
    if (path := path or active_path()) != "numpy":
        columns = np.empty(3 * limits.reach, np.uint8)
        count, rows = native.gapped_extension(
            query, target, costs, *limits, *point, step, columns, path == "avx2"
        )
        return columns[:count][::-1], rows == limits.reach
    down = _side(query, point[0], step, limits.reach)
    across = _side(target, point[1], step, 2 * limits.reach)
    cells, peak, rows = _x_drop(down, across, costs, limits.drop, NO_GOAL)
    return _walk_back(cells, peak, down, across, costs, False).columns, rows == limits.reach


def positions_of(start: tuple[int, int], columns: Codes) -> tuple[Ints, Ints]:
    """Return each column's query and target position; in a gap, that of the residue before."""
    return (
        (columns != TARGET_ONLY).cumsum() + (start[0] - 1),
        (columns != QUERY_ONLY).cumsum() + (start[1] - 1),
    )


def best_stretch(
    query: Codes,
    target: Codes,
    start: tuple[int, int],
    columns: Codes,
    costs: Costs,
    path: str | None = None,
) -> tuple[int, int, int]:
    """Find the best run of the columns from `start` on, and return its first, end and score."""
    if (path or active_path()) != "numpy":
        return native.best_stretch(query, target, costs, *start, columns)
    queries, targets = positions_of(start, columns)
    scores = -costs.extend - costs.open * (np.diff(columns, prepend=PAIR) != 0)
    paired = columns == PAIR
    scores[paired] = costs.pairs[query[queries[paired]], target[targets[paired]]]
    sums = np.r_[0, scores.cumsum()]
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    first = end - int(sums[end::-1].argmin())
    return first, end, int(sums[end] - sums[first])


def exact_alignment(
    query: Codes, target: Codes, costs: Costs, local: bool, path: str | None = None
) -> OptimalAlignment:
    """Align by Smith-Waterman if `local`, else by Needleman-Wunsch with end gaps at full cost."""
    if (path or active_path()) != "numpy":
        columns = np.empty(len(query) + len(target), np.uint8)
        # Kept rows take 8 bytes a cell and traces 1, so this band needs the least memory.
        band = isqrt(8 * len(query)) + 1
        count, score, q, t = native.exact_alignment(query, target, costs, local, band, columns)
        return OptimalAlignment(score, q, t, columns[:count][::-1])
    down, across, pairs = query.tolist(), target.tolist(), costs.pairs.tolist()
    cells: _Cells = {}
    for row in range(len(down) + 1):
        for column in range(len(across) + 1):
            pair = pairs[down[row - 1]][across[column - 1]] if row and column else 0
            best, *gaps = _cell(cells, row, column, pair, costs)
            cells[row, column] = (max(best, 0) if local else best, gaps[0], gaps[1])
    end = max(cells, key=lambda at: cells[at][0]) if local else (len(down), len(across))
    return _walk_back(cells, end, down, across, costs, local)


def _side(codes: Codes, at: int, step: int, reach: int) -> list[int]:
    side = (codes[at:] if step > 0 else codes[:at][::-1])[:reach]
    return list(side.tobytes().partition(bytes([BORDER]))[0])


def _cell(cells: _Cells, row: int, column: int, pair: int, costs: Costs) -> tuple[int, int, int]:
    above, left = cells.get((row - 1, column), _NO_CELL), cells.get((row, column - 1), _NO_CELL)
    down = max(above[0] - costs.open, above[1]) - costs.extend
    across = max(left[0] - costs.open, left[2]) - costs.extend
    paired = cells.get((row - 1, column - 1), _NO_CELL)[0] + pair if row or column else 0
    return max(paired, down, across), down, across


def _x_drop(
    down: list[int], across: list[int], costs: Costs, drop: int, goal: int
) -> tuple[_Cells, tuple[int, int], int]:
    """Return the live cells, the best of them, and the last row that was looked at."""
    cells: _Cells = {(0, 0): (0, _DEAD, _DEAD)}
    pairs, peak, live, row = costs.pairs.tolist(), (0, 0), [0], -1
    while live and row < len(down) and cells[peak][0] < goal:
        row += 1
        low, high, floor, live = live[0], live[-1], cells[peak][0] - drop, []
        for column in range(low, len(across) + 1):
            if column > high + 1 and (row, column - 1) not in cells:
                break
            pair = pairs[down[row - 1]][across[column - 1]] if row and column else 0
            cell = _cell(cells, row, column, pair, costs)
            if cell[0] >= floor:
                cells[row, column] = cell
                live.append(column)
                if cell[0] > cells[peak][0]:
                    peak = row, column
    return cells, peak, row


def _walk_back(
    cells: _Cells,
    end: tuple[int, int],
    down: list[int],
    across: list[int],
    costs: Costs,
    local: bool,
) -> OptimalAlignment:
    """Trace back from `end`. In a tie, a pair goes before a gap, and a short gap before a long."""
    (row, column), gap, columns = end, PAIR, []
    while (row or column) and (gap or not local or cells[row, column][0] > 0):
        cell, kind = cells[row, column], gap
        if not gap:
            before = cells.get((row - 1, column - 1), _NO_CELL)[0]
            pair = int(costs.pairs[down[row - 1], across[column - 1]]) if row and column else 0
            kind = (before + pair, *cell[1:]).index(cell[0])
        columns.append(kind)
        row, column = row - (kind != TARGET_ONLY), column - (kind != QUERY_ONLY)
        opened = cell[kind] == cells[row, column][0] - costs.open - costs.extend
        gap = PAIR if opened else kind
    return OptimalAlignment(cells[end][0], row, column, np.array(columns[::-1], np.uint8))
