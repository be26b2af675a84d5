"""Which profiles each query resembles, by an index of the words that are likely under them.

A hit is a word of the query that is in the index. In a window around it, enough residues must be
of a group that their column accepts. Then it is scored without gaps, as the best run of scores on
its diagonal: first in the window, then farther out. A good score is a match.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints, spread
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.dispatch import active_path, native

from .member_index import NO_WORD, Buckets

WINDOW = 32
GROUPS = 8
CERTAIN = 4095
"""A chance of one. Higher ones count as this."""
NEVER = -128
"""The log-odds of a place without a column."""


class Profiles(NamedTuple):
    scores: NDArray[np.int8]
    """(columns, 20)."""
    rows: NDArray[np.uint32]
    """For each place, its column. One past the last is a blank, which scores nothing."""
    bounds: NDArray[np.int64]
    """Cuts the places into profiles."""


class ReducedAlphabet(NamedTuple):
    """Letters fall in classes, which spell words, and classes in groups. All is in whole numbers,
    whose sums are the same on every machine."""

    classes: Codes
    groups: Codes
    """Each letter's class, and each class's group."""
    chances: NDArray[np.uint16]
    """(20, 256): each letter's chance, by its score as an unsigned byte."""
    logs: NDArray[np.int8]
    """(classes, CERTAIN + 1): the log-odds of a class that has this chance."""
    accepted: NDArray[np.uint16]
    """A column accepts each group that has a higher chance than this."""
    blank: int
    """The groups that a place without a column accepts, a bit for each."""


class Likeliest(NamedTuple):
    """For each place."""

    classes: Codes
    logs: NDArray[np.int8]
    """(2, places): the likeliest class and the next, and their log-odds."""
    accepted: NDArray[np.uint8]
    """A bit for each group."""


class ProfileHitRule(NamedTuple):
    needed: NDArray[np.uint8]
    """Accepted residues that a hit needs, by the number of residues in its window."""
    before: int
    """Of the window's places, those before the word."""
    near: int
    """The score that a hit needs in its window."""
    reach: int
    unknown_score: int
    least: int
    """The score of a match, within `reach` of the hit."""


def likeliest(profiles: Profiles, lettering: ReducedAlphabet, path: str | None = None) -> Likeliest:
    scores, rows, _ = profiles
    if (path or active_path()) != "numpy":
        two = (2, len(rows))
        found = Likeliest(np.empty(two, "u1"), np.empty(two, "i1"), np.empty(len(rows), "u1"))
        native.likeliest_classes(scores, rows, *lettering, *found)
        return found

    chances = np.zeros((len(lettering.groups), len(rows)), np.int32)
    for letter, own in enumerate(scores.view(np.uint8).take(rows, axis=0, mode="clip").T):
        chances[lettering.classes[letter]] += lettering.chances[letter, own]
    chances = np.minimum(chances, CERTAIN)
    classes = np.argsort(chances, axis=0, kind="stable")[:-3:-1]
    logs = lettering.logs[classes, np.take_along_axis(chances, classes, axis=0)]
    by_group = (np.arange(GROUPS)[:, None] == lettering.groups) @ chances
    accepted = np.packbits(by_group > lettering.accepted[:, None], axis=0, bitorder="little")[0]
    empty = rows >= len(scores)
    classes[:, empty], logs[:, empty], accepted[empty] = 0, NEVER, lettering.blank
    return Likeliest(classes.astype(np.uint8, order="C"), np.ascontiguousarray(logs), accepted)


def likely_words(
    likely: Likeliest, bounds: Ints, least: Ints, offsets: Ints, base: int, path: str | None = None
) -> NDArray[np.int64]:
    """Each as word << 32 | place, in any order: those that reach their profile's `least` log-odds.

    A word's digits are the classes at these `offsets` from its place, each the likeliest or next.
    """
    if (path or active_path()) != "numpy":
        seed = (bounds, least.astype(np.int32), offsets.astype(np.uint8), base)
        found = np.empty(4 * bounds[-1], np.int64)  # Pages that are never written cost nothing.
        while (count := native.likely_words(likely.classes, likely.logs, *seed, found)) > len(
            found
        ):
            found = np.empty(count, np.int64)
        return found[:count]

    sizes = np.maximum(np.diff(bounds) - offsets[-1], 0)
    places, least = spread(bounds[:-1], sizes), np.repeat(least, sizes)
    parts = []
    for choices in product((0, 1), repeat=len(offsets)):
        letters = np.array(choices), places[:, None] + offsets
        kept = likely.logs[letters].sum(axis=1) >= least
        words = likely.classes[letters][kept] @ base ** np.arange(len(offsets))[::-1]
        parts.append(words << 32 | places[kept])
    return np.concatenate(parts)


class ProfileIndex:
    def __init__(
        self, profiles: Profiles, accepted: Codes, words: Buckets, rule: ProfileHitRule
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
        """Profiles in order, and beside each a query that matches it.

        For each of the queries' codes, `words` has the word that starts there or NO_WORD, and
        `groups` the bit of its group.
        """
        path = path or active_path()
        if path == "numpy":
            found = self._find_plainly(queries, words, groups)
        else:
            index = (path == "avx2", *self._profiles, self._windows, *self._words, *self._rule)
            asked = (queries.codes, queries.bounds, words, groups)
            found = np.empty(1 << 16, np.int64)
            while (count := native.profile_matches(*index, *asked, found)) > len(found):
                found = np.empty(count, np.int64)
            found = np.sort(found[:count])
        return found >> 32, found & 0xFFFFFFFF

    def _find_plainly(
        self, queries: EncodedSequences, words: Ints, groups: Codes
    ) -> NDArray[np.int64]:
        rule, found = self._rule, [np.zeros(0, np.int64)]
        for sequence in range(len(queries)):
            own = slice(*queries.bounds[sequence : sequence + 2])
            codes, at = queries.codes[own], np.flatnonzero(words[own] != NO_WORD)
            hits, places = self._words.hits(words[own][at])
            window = at[hits, None] + np.arange(WINDOW) - rule.before
            inside = (window >= 0) & (window < len(codes))
            accepted = self._windows[places[:, None] + np.arange(WINDOW)]
            agree = (accepted & groups[own].take(window, mode="clip") > 0) & inside
            kept = agree.sum(axis=1) >= rule.needed[inside.sum(axis=1)]
            at, places = at[hits[kept], None], places[kept, None]
            profiles = self._profiles.bounds.searchsorted(places, "right") - 1
            near, far = (
                self._best_runs(codes, at + steps, places + steps, profiles)
                for steps in (np.arange(WINDOW) - rule.before, np.arange(-rule.reach, rule.reach))
            )
            found.append(profiles[(near >= rule.near) & (far >= rule.least), 0] << 32 | sequence)
        return np.unique(np.concatenate(found))

    def _best_runs(self, codes: Codes, at: Ints, places: Ints, profiles: Ints) -> Ints:
        """Along each row of residues and places."""
        scores, rows, bounds = self._profiles
        rows, letters = rows.take(places, mode="clip"), codes.take(at, mode="clip")
        pairs = scores[np.minimum(rows, len(scores) - 1), np.minimum(letters, scores.shape[1] - 1)]
        pairs = np.where(letters < scores.shape[1], pairs, self._rule.unknown_score)
        scored = (at >= 0) & (at < len(codes)) & (rows < len(scores))
        scored &= (places >= bounds[profiles]) & (places < bounds[profiles + 1])
        sums = (pairs * scored).cumsum(axis=1)
        best: Ints = (sums - np.minimum.accumulate(np.minimum(sums, 0), axis=1)).max(axis=1)
        return best
