"""The index that finds which profiles each query resembles, for the fast prefilter.

A profile is a family's PSSM columns in a row, and the index holds the words that are likely under
it. In a window around a hit, enough residues must be of a group that their column accepts. Then the
hit is scored without gaps, as the best run of scores on its diagonal: first in the window, then
farther out. A good score is a match.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, spread
from blocksdb.core.sequence import EncodedSequences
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
    """The accepted residues that a hit needs, by the number of residues in its window."""
    before: int
    """So many of the window's places lie before the word."""
    near: int
    """The score that a hit needs in its window."""
    reach: int
    unknown_score: int
    least: int
    """The score that a match needs within `reach` of the hit."""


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
    """The index holds profiles, the groups that each place accepts, and their likely words."""

    def __init__(
        self, profiles: Profiles, accepted: Codes, words: WordTable, rule: ProfileHitRule
    ) -> None:
        self._profiles, self._words, self._rule = profiles, words, rule
        self._windows = np.pad(accepted, (rule.before, WINDOW - rule.before))

    def matches(
        self,
        queries: EncodedSequences,
        words: NDArray[np.int32],
        groups: Codes,
        path: str | None = None,
    ) -> tuple[Ints, Ints]:
        """Return the profile and the query of each match, sorted in that order.

        For each of the queries' codes, `words` has the word that starts there or NO_WORD, and
        `groups` the bit of its group.
        """
        path = path or active_path()
        if path == "numpy":
            found = self._find_plainly(queries, words, groups)
        else:
            index = (path == "avx2", *self._profiles, self._windows, *self._words, *self._rule)
            asked = (queries.codes, queries.bounds, words, groups)
            out = np.empty(1 << 16, np.int64)
            found = np.sort(collect_rows(native.profile_matches, *index, *asked, out=out))
        return found >> 32, found & 0xFFFFFFFF

    def _find_plainly(
        self, queries: EncodedSequences, words: Ints, groups: Codes
    ) -> NDArray[np.int64]:
        rule, found = self._rule, [np.zeros(0, np.int64)]
        for sequence in range(len(queries)):
            own = slice(*queries.bounds[sequence : sequence + 2])
            codes, (at, places) = queries.codes[own], self._words.hits(words[own])
            window = at[:, None] + np.arange(WINDOW) - rule.before
            inside = (window >= 0) & (window < len(codes))
            accepted = self._windows[places[:, None] + np.arange(WINDOW)]
            agree = (accepted & groups[own].take(window, mode="clip") > 0) & inside
            kept = agree.sum(axis=1) >= rule.needed[inside.sum(axis=1)]
            at, places = at[kept, None], places[kept, None]
            profiles = self._profiles.bounds.searchsorted(places, "right") - 1
            near, far = (
                self._best_runs(codes, at + steps, places + steps, profiles)
                for steps in (np.arange(WINDOW) - rule.before, np.arange(-rule.reach, rule.reach))
            )
            found.append(profiles[(near >= rule.near) & (far >= rule.least), 0] << 32 | sequence)
        return np.unique(np.concatenate(found))

    def _best_runs(self, codes: Codes, at: Ints, places: Ints, profiles: Ints) -> Ints:
        """Return the best run of scores along each row of residues and places."""
        scores, rows, bounds = self._profiles
        rows, letters = rows.take(places, mode="clip"), codes.take(at, mode="clip")
        pairs = scores[np.minimum(rows, len(scores) - 1), np.minimum(letters, scores.shape[1] - 1)]
        pairs = np.where(letters < scores.shape[1], pairs, self._rule.unknown_score)
        scored = (at >= 0) & (at < len(codes)) & (rows < len(scores))
        scored &= (places >= bounds[profiles]) & (places < bounds[profiles + 1])
        sums = (pairs * scored).cumsum(axis=1)
        best: Ints = (sums - np.minimum.accumulate(np.minimum(sums, 0), axis=1)).max(axis=1)
        return best
