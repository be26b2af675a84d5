"""The comparison of families: a filter on column states, a score, an E-value and an alignment.

`Comparer.related` is the method. A pair's score is the summed odds of all local alignments of its
two profiles, less what the same two score with one reversed. Reversal keeps their lengths, their
composition and the periods of their helices and coils, and so measures what chance gives this very
pair. A pair is always scored with its longer profile first, so it has one result from either side.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.pairwise.profile_pairs import LETTERS, matched_columns, summed_bits
from blocksdb.kernels.pairwise.state_filter import CEILING, LANES, best_state_scores
from blocksdb.parallel.threads import Progress, in_batches, on_threads, stop_if_abandoned

from .column_states import state_scores
from .comparison_settings import SETTINGS
from .family_profiles import FamilyProfiles

_CELLS_A_TASK = 2e9
_CELLS_A_CALL = 5e8
_QUERY_COLUMNS = 12_000
"""The filter's working memory for so many columns stays in the processor's cache."""


class RelatedPair(NamedTuple):
    """Two families that resemble each other, by their indices, and the stretches that match."""

    family: int
    other: int
    log_evalue: float
    """This is log10 of the E-value."""
    bits: float
    stretch: tuple[int, int]
    other_stretch: tuple[int, int]
    """Each has its family's first and last matched column, from 1."""
    matched: int

    def swapped(self) -> "RelatedPair":
        """Return the same pair as the other family sees it."""
        stretches = {"stretch": self.other_stretch, "other_stretch": self.stretch}
        return self._replace(family=self.other, other=self.family, **stretches)  # type: ignore[arg-type]


class MatchedColumns(NamedTuple):
    """The best alignment of two families."""

    columns: Ints
    """Each row has a column of the first family and its match in the second, from 0."""
    bits: Floats
    """This is each match's score."""


class _Task(NamedTuple):
    """Each of some families is to be compared with each of some targets."""

    families: Ints
    targets: Ints
    mutual: bool
    """The families end with the targets, and a pair is scored once for both its families."""


class Comparer:
    """Compares any of a set of profiles with those of them that are its `targets`."""

    def __init__(self, profiles: FamilyProfiles, targets: Ints, evalue: float) -> None:
        self._profiles, self._lengths = profiles, profiles.states.lengths
        self._targets = self._by_length(targets)
        self._log_evalue = math.log10(evalue)
        leniency = max(evalue, SETTINGS.filter_evalue) / len(targets) / SETTINGS.filter_chance
        self._filter_bits = SETTINGS.filter_bits - SETTINGS.filter_slope * math.log2(leniency)

    def related(
        self, families: Ints, threads: int = 1, progress: Progress | None = None
    ) -> Iterator[RelatedPair]:
        """Yield the relatives of these families among the targets, in no useful order."""
        tasks = list(self._tasks(self._by_length(families)))
        cells = [self._lengths[t.families].sum() * self._lengths[t.targets].sum() for t in tasks]
        shares, done = np.cumsum(cells) / sum(cells), 0
        results = on_threads(self._related, tasks, threads)
        for task, share, found in zip(tasks, shares.tolist(), results, strict=True):
            yield from found
            if task.mutual:
                yield from (pair.swapped() for pair in found)
            done += len(task.targets)
            if progress:
                progress(done, share)

    def _related(self, task: _Task) -> list[RelatedPair]:
        pairs = self._filtered(task)
        cells = self._lengths[pairs].prod(axis=1)
        found = []
        for part in np.split(pairs, np.flatnonzero(np.diff(cells.cumsum() // _CELLS_A_CALL)) + 1):
            for (family, other), bits, log_evalue in self._significant(part):
                stop_if_abandoned()
                if len(columns := _family_matches(self._profiles, family, other)[1] + 1):
                    own, others = zip(columns[0].tolist(), columns[-1].tolist(), strict=True)
                    found.append(
                        RelatedPair(family, other, log_evalue, bits, own, others, len(columns))
                    )
        return found

    def _by_length(self, indices: Ints) -> Ints:
        return indices[np.lexsort((indices, self._lengths[indices]))]

    def _tasks(self, families: Ints) -> Iterator[_Task]:
        mutual = np.array_equal(families, self._targets)
        columns = max(int(self._lengths[families].sum()), 1)
        groups = np.split(self._targets, range(LANES, len(self._targets), LANES))
        full, end = int(_CELLS_A_TASK / columns), 0
        for batch in in_batches(groups, len(groups), lambda g: int(self._lengths[g].sum()), full):
            targets = np.concatenate(batch)
            end += len(targets)
            yield _Task(families[:end] if mutual else families, targets, mutual)

    def _filtered(self, task: _Task) -> Ints:
        """Return the pairs of a family and a target that pass the filter, as (pairs, 2)."""
        states, lengths = self._profiles.states, self._lengths
        targets, passed = states.select(task.targets), [np.zeros((0, 2), np.int64)]
        needs = UNITS_PER_BIT * SETTINGS.filter_length_weight * np.log2(lengths)
        ends = np.flatnonzero(np.diff(lengths[task.families].cumsum() // _QUERY_COLUMNS)) + 1
        for families in np.split(task.families, ends):
            stop_if_abandoned()
            best = best_state_scores(state_scores(), targets, states.select(families))
            needed = needs[task.targets, None] + needs[families] + UNITS_PER_BIT * self._filter_bits
            rows, columns = np.nonzero(best >= np.minimum(needed, CEILING))
            passed.append(np.column_stack([families[columns], task.targets[rows]]))
        pairs = np.concatenate(passed)
        places = lengths[pairs] << 32 | pairs
        wanted: Flags = places[:, 0] < places[:, 1] if task.mutual else pairs[:, 0] != pairs[:, 1]
        return pairs[wanted]

    def _significant(self, pairs: Ints) -> Iterator[tuple[list[int], float, float]]:
        """Yield each pair that has a low enough E-value, with its bits and log10 of that."""
        stop_if_abandoned()
        coded = self._profiles.coded
        ordered = np.where(self._profiles.in_order(pairs)[:, None], pairs, pairs[:, ::-1])
        room = np.log2(self._lengths[pairs]).sum(axis=1)
        forward = summed_bits(coded, ordered) - room
        # Only a pair that could be significant at best is worth reversing.
        backward = np.full(len(pairs), SETTINGS.least_reversed_bits)
        hopeful = self._scores(forward, backward, pairs)[1] <= self._log_evalue
        reversed_bits = summed_bits(coded, ordered[hopeful], backwards=True) - room[hopeful]
        backward[hopeful] = np.maximum(backward[hopeful], reversed_bits)
        bits, logs = self._scores(forward, backward, pairs)
        kept = logs <= self._log_evalue
        return zip(pairs[kept].tolist(), bits[kept].tolist(), logs[kept].tolist(), strict=True)

    def _scores(self, forward: Floats, backward: Floats, pairs: Ints) -> tuple[Floats, Floats]:
        """Return the bits of some pairs, and log10 of their E-values."""
        lengths, built = self._lengths[pairs], self._profiles.built[pairs].sum(axis=1)
        bits = forward - backward - SETTINGS.built_bits * built
        bits += SETTINGS.reversal_discount * np.minimum(backward, SETTINGS.biased_bits)
        scatter = (
            1
            + SETTINGS.long_scatter * np.log2(lengths.prod(axis=1) / SETTINGS.long**2).clip(0)
            + SETTINGS.short_scatter * np.log2(SETTINGS.short / lengths.min(axis=1)).clip(0)
            + SETTINGS.biased_scatter * (backward - SETTINGS.biased_bits).clip(0)
        )
        logs = [-slope * (bits / scatter - location) for location, slope in SETTINGS.tails]
        log_chances = math.log10(2) * np.maximum(*logs).clip(max=0)
        return bits, log_chances + math.log10(len(self._targets))


def best_alignment(profiles: FamilyProfiles, family: int, other: int) -> MatchedColumns:
    """Align the profiles at two indices, and score each match."""
    places, columns = _family_matches(profiles, family, other)
    own, others = (
        profiles.coded.decoded(index)[LETTERS, at]
        for index, at in zip((family, other), places.T, strict=True)
    )
    return MatchedColumns(columns, np.log2((own * others).sum(axis=0)))


def _family_matches(profiles: FamilyProfiles, family: int, other: int) -> tuple[Ints, Ints]:
    """Return the matches in which neither column is blank: in the profiles, and in the families."""
    if profiles.in_order(np.array([[family, other]]))[0]:
        places = matched_columns(profiles.coded, family, other)
    else:
        places = matched_columns(profiles.coded, other, family)[:, ::-1]
    columns = np.column_stack(
        [
            profiles.family_columns(family)[places[:, 0]],
            profiles.family_columns(other)[places[:, 1]],
        ]
    )
    real = (columns >= 0).all(axis=1)
    return places[real], columns[real]
