"""The index that finds where queries resemble profiles, for the prefilters.

A profile is a family's PSSM columns in a row, and the index holds the words that are likely under
it. In a window around a hit, the residues of a group that their column accepts must outnumber those
that it rejects. Then the hit is scored without gaps, as the best run of scores on its diagonal:
first in the window, then farther out if the rule asks for that. A good score is a match.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, spread
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.kernels.simd.dispatch import active_path, collect_rows, native

from .spaced_seeds import WordSpelling
from .word_table import WordTable

WINDOW = 32
"""The number of places in the window around a hit."""
GROUPS = 8
"""The most groups that there may be, so that each is a bit of one byte."""
CERTAIN = 4095
"""This stands for a chance of one. Higher chances count as this."""
NEVER = -128
"""The log-odds of a place without a column."""

_SAME_RUN, _SAME_BAND = 64, 8
"""A match within so many residues and diagonals of its profile's last one is left out."""


class Profiles(NamedTuple):
    """The profiles lie end to end as places, each of which has a PSSM column or is blank."""

    scores: NDArray[np.int8]
    """The PSSM columns have shape (columns, 20)."""
    rows: NDArray[np.uint32]
    """Each place has the number of its column. One past the last is a blank, which scores 0."""
    bounds: NDArray[np.int64]
    """These cut the places into profiles."""


class ClassTables(NamedTuple):
    """The tables turn a PSSM column's scores into the chances of a reduced alphabet's classes.

    Letters fall in classes, which spell words, and classes fall in groups. All is in whole numbers,
    whose sums are the same on every machine.
    """

    classes: Codes
    """The class of each letter."""
    groups: Codes
    """The group of each class."""
    chances: NDArray[np.uint16]
    """The chance of each letter, by its score as an unsigned byte, with shape (20, 256)."""
    logs: NDArray[np.int8]
    """The log-odds of each class at each chance, with shape (classes, CERTAIN + 1)."""
    accepted: NDArray[np.uint16]
    """A column accepts each group that has a higher chance than this."""
    blank: int
    """The groups that a place without a column accepts, a bit for each."""


class LikeliestClasses(NamedTuple):
    """These say which residues to expect at each place of the profiles."""

    classes: Codes
    """The likeliest class and the next, with shape (2, places)."""
    logs: NDArray[np.int8]
    """The log-odds of those two classes, in the same shape."""
    accepted: NDArray[np.uint8]
    """Each place has a bit for each group that it accepts."""


class ProfileHitRule(NamedTuple):
    """The rule holds the tests that a hit must pass to be a match."""

    needed: NDArray[np.uint8]
    """The accepted less the rejected residues that a hit needs, by the residues in its window."""
    before: int
    """So many of the window's places lie before the word."""
    near: int
    """The score that a hit needs in its window."""
    reach: int
    unknown_score: int
    """An unknown residue scores this, except in a column whose scores are all 0."""
    least: int
    """The score that a match needs within `reach` of the hit."""
    apart: int
    """A profile's matches in one query lie at least so many residues apart."""


def likeliest_classes(
    profiles: Profiles, tables: ClassTables, path: str | None = None
) -> LikeliestClasses:
    """Find the two likeliest classes at each place, and the groups that the place accepts."""
    scores, rows, _ = profiles
    if (path or active_path()) != "numpy":
        two = (2, len(rows))
        found = LikeliestClasses(
            np.empty(two, "u1"), np.empty(two, "i1"), np.empty(len(rows), "u1")
        )
        native.likeliest_classes(scores, rows, *tables, *found)
        return found

    chances = np.zeros((len(tables.groups), len(rows)), np.int32)
    for letter, own in enumerate(scores.view(np.uint8).take(rows, axis=0, mode="clip").T):
        chances[tables.classes[letter]] += tables.chances[letter, own]
    chances = np.minimum(chances, CERTAIN)
    classes = np.argsort(chances, axis=0, kind="stable")[:-3:-1]
    logs = tables.logs[classes, np.take_along_axis(chances, classes, axis=0)]
    by_group = (np.arange(GROUPS)[:, None] == tables.groups) @ chances
    accepted = np.packbits(by_group > tables.accepted[:, None], axis=0, bitorder="little")[0]
    empty = rows >= len(scores)
    classes[:, empty], logs[:, empty], accepted[empty] = 0, NEVER, tables.blank
    return LikeliestClasses(
        classes.astype(np.uint8, order="C"), np.ascontiguousarray(logs), accepted
    )


def likely_words(
    likely: LikeliestClasses,
    bounds: Ints,
    least: Ints,
    spelling: WordSpelling,
    path: str | None = None,
) -> NDArray[np.int64]:
    """List the words that reach their profile's `least` log-odds, as `word << 32 | place`.

    Each class of a word is the likeliest at its place, or the next. The words are in any order. The
    spelling must have one seed, and no hash.
    """
    if (path or active_path()) != "numpy":
        given = (likely.classes, likely.logs, bounds, least.astype(np.int32), spelling)
        return collect_rows(native.likely_words, *given, out=np.empty(4 * bounds[-1], np.int64))

    offsets = np.flatnonzero(spelling.factors[0])
    factors = spelling.factors[0, offsets].astype(np.int64) >> (32 - spelling.bits)
    sizes = np.maximum(np.diff(bounds) - offsets[-1], 0)
    places, least = spread(bounds[:-1], sizes), np.repeat(least, sizes)
    parts = []
    for choices in product((0, 1), repeat=len(offsets)):
        letters = np.array(choices), places[:, None] + offsets
        kept = likely.logs[letters].sum(axis=1) >= least
        parts.append((likely.classes[letters][kept] @ factors) << 32 | places[kept])
    return np.concatenate(parts)


class ProfileIndex:
    """The index holds profiles, the groups that each column accepts and rejects, and likely words.

    `bounds` cuts the `scores` into profiles, and `words` lists the columns at which each starts.
    `groups` has the shape (columns, 2), with a bit for each accepted group and each rejected one.
    """

    def __init__(
        self,
        scores: NDArray[np.int8],
        bounds: Ints,
        groups: Codes,
        words: WordTable,
        rule: ProfileHitRule,
    ) -> None:
        self._scores, self._bounds, self._words, self._rule = scores, bounds, words, rule
        self._windows = np.zeros((2, len(groups) + WINDOW), np.uint8)
        self._windows[:, rule.before :][:, : len(groups)] = groups.T

    def matches(
        self,
        queries: EncodedSequences,
        words: NDArray[np.int32],
        groups: Codes,
        path: str | None = None,
    ) -> ColumnMatches:
        """Return the matches in the order of their residues.

        For each of the queries' codes, `words` has the word that starts there or
        NO_WORD. `groups` has the bit of each code's group.
        """
        path = path or active_path()
        if path == "numpy":
            found = np.array(list(self._find_plainly(queries, words, groups)), np.int64)
        else:
            index = (self._scores, self._bounds, self._windows, *self._words)
            asked = (index, self._rule, queries.codes, queries.bounds, words, groups)
            out = np.empty((4 * len(groups), 4), np.int64)
            found = collect_rows(native.profile_matches, path == "avx2", *asked, out=out)
        return ColumnMatches(*found.reshape(-1, 4).T)

    def _find_plainly(
        self, queries: EncodedSequences, words: Ints, groups: Codes
    ) -> Iterator[tuple[int, int, int, int]]:
        for sequence in range(len(queries)):
            own = slice(*queries.bounds[sequence : sequence + 2])
            latest: dict[int, tuple[int, int]] = {}
            hits = self._good_hits(queries.codes[own], words[own], groups[own])
            for profile, column, position in hits.tolist():
                if profile in latest:
                    further = position - latest[profile][1]
                    shift = abs(column - latest[profile][0] - further)
                    if further < self._rule.apart or (further < _SAME_RUN and shift <= _SAME_BAND):
                        continue
                latest[profile] = column, position
                yield profile, sequence, column, position

    def _good_hits(self, codes: Codes, words: Ints, groups: Codes) -> Ints:
        """Return a row of the profile, column and position for each hit that passes the tests."""
        rule, (at, columns) = self._rule, self._words.hits(words)
        window = at[:, None] + np.arange(WINDOW) - rule.before
        inside = (window >= 0) & (window < len(codes))
        own = groups.take(window, mode="clip") * inside
        accepted, rejected = self._windows[:, columns[:, None] + np.arange(WINDOW)] & own > 0
        kept = accepted.sum(axis=1) - rejected.sum(axis=1) >= rule.needed[inside.sum(axis=1)]
        at, columns = at[kept, None], columns[kept, None]
        profiles = self._bounds.searchsorted(columns, "right") - 1
        near, far = (
            self._best_runs(codes, at + steps, columns + steps, profiles)
            for steps in (np.arange(WINDOW) - rule.before, np.arange(-rule.reach, rule.reach))
        )
        return np.hstack([profiles, columns, at])[(near >= rule.near) & (far >= rule.least)]

    def _best_runs(self, codes: Codes, at: Ints, columns: Ints, profiles: Ints) -> Ints:
        """Return the best run of scores along each row of residues and columns."""
        scores, letters = self._scores.take(columns, 0, mode="clip"), codes.take(at, mode="clip")
        unknown = self._rule.unknown_score * scores.any(axis=2, keepdims=True)
        pairs = np.take_along_axis(np.dstack([scores, unknown]), letters[..., None], 2)[..., 0]
        scored = (at >= 0) & (at < len(codes))
        scored &= (columns >= self._bounds[profiles]) & (columns < self._bounds[profiles + 1])
        sums = (pairs * scored).cumsum(axis=1)
        runs = sums - np.minimum.accumulate(np.minimum(sums, 0), axis=1)
        best: Ints = runs.max(axis=1, initial=0)
        return best
