"""The thresholded scan of weight matrices, by four algorithms that find the same windows.

`blocksdb.motifs` finds sites with it, and takes P-values from `deficit_chances`. A letter's deficit
is what it scores less than its column's best. A window matches if its deficits sum to at most the
matrix's budget, so lookahead is simply to stop once the sum is over it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Floats, Ints, bounds_of, spread
from blocksdb.kernels.simd.dispatch import active_path, native
from blocksdb.kernels.simd.lanes import aligned, assign_lanes

ALGORITHMS = ("vector", "permuted", "lookahead", "brute")
"""The algorithms are listed fastest first."""

PADDING = 1040
"""So many codes must follow the last position at which a window may start."""

_UNKNOWN = 1 << 30
"""The deficit of the unknown letter, which is over any budget."""
_LANES = 32
_FULL = 255


class WindowMatches(NamedTuple):
    """These are the windows within their matrix's budget, in no particular order."""

    matrix: Ints
    position: Ints
    deficit: Ints


class ThresholdScanner:
    """A scanner holds matrices of deficits, each (columns, letters), laid out for one algorithm."""

    def __init__(
        self,
        matrices: Sequence[Ints],
        budgets: Ints,
        background: Floats,
        algorithm: str = ALGORITHMS[0],
        path: str | None = None,
    ) -> None:
        self._path = path or active_path()
        self._lookahead = algorithm != "brute"
        self._budgets = np.clip(budgets, -1, _UNKNOWN - 1).astype(np.int32)
        widths = np.array([len(matrix) for matrix in matrices])
        self._bounds = bounds_of(widths)
        deficits = np.concatenate(matrices).astype(np.int32)
        order = np.arange(len(deficits))
        if algorithm in ("permuted", "vector"):
            # A column's expected deficit is the gap between its best and its expected score.
            expected = (deficits * background).sum(axis=1)
            order = np.lexsort((-expected, np.repeat(np.arange(len(widths)), widths)))
        self._shifts = (order - np.repeat(self._bounds[:-1], widths)).astype(np.int32)
        self._deficits = np.pad(deficits[order], ((0, 0), (0, 1)), constant_values=_UNKNOWN)
        self._filter = None
        if algorithm == "vector" and self._path != "numpy":
            self._filter = _word_filter(deficits, widths, self._budgets)

    def matches(self, codes: Codes, bounds: Ints, keep: int, room: int) -> WindowMatches | None:
        """Find the matches that start before `bounds[-1]`, or None if there are more than `room`.

        If `keep` is not 0, only so many of each matrix's best are kept in each stretch between two
        bounds; of equal windows, the first. A window with the unknown letter never matches.
        """
        keep = min(keep, int(np.diff(bounds).max()))
        if self._path == "numpy":
            return self._plain_matches(codes, bounds, keep, room)
        found = np.empty((room, 3), np.int32)  # Pages that are never written cost nothing.
        matrices = (self._deficits, self._deficits.shape[1], self._shifts, self._bounds)
        rule = (self._budgets, self._lookahead, self._filter)
        text = (codes, int(bounds[-1]), np.asarray(bounds, np.int64))
        count = native.match(self._path == "avx2", *matrices, *rule, *text, keep, found)
        return WindowMatches(*found[:count].T.copy()) if count <= room else None

    def _plain_matches(
        self, codes: Codes, bounds: Ints, keep: int, room: int
    ) -> WindowMatches | None:
        found = []
        for matrix, (first, last) in enumerate(pairwise(self._bounds)):
            at, sums = np.arange(bounds[-1]), np.zeros(bounds[-1], np.int64)
            for column in range(first, last):
                sums += self._deficits[column][codes[self._shifts[column] :][at]]
                if self._lookahead or column == last - 1:
                    alive = sums <= self._budgets[matrix]
                    at, sums = at[alive], sums[alive]
            if keep:
                best = best_of_each(np.searchsorted(bounds, at, side="right"), sums, keep)
                at, sums = at[best], sums[best]
            if (room := room - len(at)) < 0:
                return None
            found.append(np.array([np.full(len(at), matrix), at, sums], np.int32))
        return WindowMatches(*np.concatenate(found, axis=1))


def best_of_each(groups: Ints, deficits: Ints, keep: int) -> Ints:
    """Return the rising indices of each group's `keep` lowest deficits; the first wins a tie."""
    order = np.lexsort((deficits, groups))
    ranked = groups[order]
    return np.sort(order[np.arange(len(order)) - np.searchsorted(ranked, ranked) < keep])


def _word_filter(deficits: Ints, widths: Ints, budgets: Ints) -> tuple[NDArray[Any] | int, ...]:
    """Tabulate bytes that never overstate a deficit, for the vector algorithm's first test.

    The table is [group][word of columns][word of letters][lane]. Four bases are looked up at once,
    for 32 matrices. Each matrix has a unit in which its budget fits a byte.
    """
    letters = deficits.shape[1]
    word = 4 if letters == 4 else 1
    sizes = -(-widths // word)
    lanes = assign_lanes(sizes, _LANES)
    units = (np.maximum(budgets, 0) // _FULL + 1).astype(np.int32)
    columns = np.zeros((sizes.sum(), word, letters), np.int32)
    columns.reshape(-1, letters)[spread(word * bounds_of(sizes)[:-1], widths)] = deficits
    sums = columns[:, 0]
    for at in range(1, word):
        sums = (sums[:, :, None] + columns[:, None, at]).reshape(len(columns), -1)
    lost = np.full((len(sums), sums.shape[1] + 1), _FULL, np.uint8)
    lost[:, :-1] = np.minimum(sums // np.repeat(units, sizes)[:, None], _FULL)
    # In a word that overhangs its matrix, the unknown letter may lie outside the window.
    lost[bounds_of(sizes)[1:][widths % word > 0] - 1, -1] = 0

    starts = bounds_of(lanes.widths)
    table = aligned(int(starts[-1]) * lost.shape[1] * _LANES, np.uint8)
    table = table.reshape(starts[-1], -1, _LANES)
    table[...] = 0
    group, lane = np.divmod(lanes.lane_of, _LANES)
    table[spread(starts[group], sizes), :, np.repeat(lane, sizes)] = lost
    table[starts[:-1]] = _FULL - table[starts[:-1]]
    return table, lanes.widths, lanes.matrix_in, units, word


def deficit_chances(
    deficits: Ints, background: Floats, budget: int, path: str | None = None
) -> Floats:
    """Return the chance of each total deficit from 0 to `budget`, at one random offset."""
    chances, path = np.empty(budget + 1), path or active_path()
    if path != "numpy":
        whole = np.ascontiguousarray(deficits, np.int32)
        native.deficit_chances(path == "avx2", whole, background, chances, np.empty(budget + 1))
        return chances
    chances[0], chances[1:] = 1, 0
    for column in deficits.tolist():
        before, chances = chances, np.zeros(budget + 1)
        for deficit, chance in zip(column, background, strict=True):
            if deficit <= budget:
                chances[deficit:] += chance * before[: budget + 1 - deficit]
    return chances
