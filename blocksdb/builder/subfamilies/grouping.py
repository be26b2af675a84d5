"""Sorting a family's members into alignable groups, and choosing those that stand for the rest.

The members are taken in an order that depends on their residues alone. One whose words are mostly
known is a near copy, and joins the member that has most of them. Any other is a representative, and
is aligned to the few earlier ones with which it shares most words. So the time grows only with the
number of members. A group is all that a chain of good alignments links.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.kernels.pairwise.local_scores import LANES
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES, NO_WORD, SpacedSeed, WordSpelling
from blocksdb.scoring.similarity import pair_bits, self_bits


@dataclass(frozen=True)
class GroupingSettings:
    """The constants of grouping."""

    seed: str = "11011011"
    known_words: float = 0.45
    """A member is a near copy if the representatives have this share of its words. One that is
    about 80% identical does."""
    evalue: float = 1e-3
    least_share: float = 0.08
    """An alignment links two members if it has this E-value, and this share of what the shorter
    scores against itself. So a small domain in common does not link two long proteins."""
    usual_share: float = 0.5
    """It need never score more than this share of the median member's best alignment, since that
    domain may be all that the family has in common."""
    most_pairs: int = 10_000
    """At most so many more pairs are aligned, to find links between the groups."""
    shortest_bits: float = 50
    """A member that scores less against itself, as 22 residues do, joins the largest group."""


SETTINGS = GroupingSettings()


class MemberGroup(NamedTuple):
    """Some members of a family, in the order in which they were given."""

    records: tuple[Record, ...]
    ranking: Ints
    """These indices put the representatives before the near copies, each in a random order."""
    representatives: int

    def sample(self, most: int) -> Ints:
        """Choose at most so many members that differ, and return their indices in order."""
        return np.sort(self.ranking[:most])


class _Survey(NamedTuple):
    order: Ints
    is_representative: Flags
    copies: tuple[list[int], list[int]]
    """Each near copy is paired with its representative."""
    pairs: tuple[list[int], list[int]]
    """These pairs of representatives are worth aligning."""

    def group(self, records: Sequence[Record], ordered: Ints) -> MemberGroup:
        """Make a group of the members at these indices, which are in the survey's order."""
        own, flags = np.sort(ordered), self.is_representative[ordered]
        ranking = np.searchsorted(own, ordered[np.argsort(~flags, kind="stable")])
        return MemberGroup(tuple(records[i] for i in own.tolist()), ranking, int(flags.sum()))


def as_one_group(records: Sequence[Record]) -> MemberGroup:
    """Make a group of all these members, whether or not they are alike."""
    survey = _survey(records, _encoded(records))
    return survey.group(records, survey.order)


def alignable_groups(records: Sequence[Record]) -> list[MemberGroup]:
    """Sort members into groups, none of which resembles another."""
    sequences = _encoded(records)
    survey = _survey(records, sequences)
    pairs, copies = np.array(survey.pairs, np.int64), np.array(survey.copies, np.int64)
    bits, best = pair_bits(sequences, sequences, (pairs[0], pairs[1])), np.zeros(len(records))
    for side in pairs:
        np.maximum.at(best, side, bits)
    representatives = survey.order[survey.is_representative[survey.order]]
    usual = SETTINGS.usual_share * np.median(best[representatives])
    needed = np.minimum(SETTINGS.least_share * self_bits(sequences), usual)

    def linked(pairs: Ints, bits: Floats) -> Ints:
        by_chance = np.log2(sequences.lengths[pairs].prod(axis=0).clip(1) / SETTINGS.evalue)
        return np.asarray(pairs[:, bits >= np.maximum(by_chance, needed[pairs].min(axis=0))])

    links = np.hstack([copies, linked(pairs, bits)])
    more = _pairs_between(_components(len(records), *links), representatives)
    links = np.hstack([links, linked(more, pair_bits(sequences, sequences, (more[0], more[1])))])
    labels, short = _components(len(records), *links), too_short(sequences)
    labels[short] = np.bincount(labels, ~short).argmax()
    labels = labels[survey.order]
    by_label = np.argsort(labels, kind="stable")
    parts = np.split(survey.order[by_label], np.flatnonzero(np.diff(labels[by_label])) + 1)
    return [survey.group(records, part) for part in parts]


def too_short(sequences: EncodedSequences) -> Flags:
    """Flag the sequences that have too few known residues to show what they resemble."""
    return np.asarray(self_bits(sequences) < SETTINGS.shortest_bits)


def evenly_spaced(records: Sequence[Record], most: int) -> list[Record]:
    """Take at most so many of the records, from all over their list."""
    count = min(len(records), most)
    return [records[index * len(records) // count] for index in range(count)]


def _encoded(records: Sequence[Record]) -> EncodedSequences:
    return EncodedSequences.of([record.residues for record in records])


def _survey(records: Sequence[Record], sequences: EncodedSequences) -> _Survey:
    lots = [(hashlib.sha256(one.residues.encode()).digest(), one.name) for one in records]
    order = sorted(range(len(records)), key=lots.__getitem__)
    spelling = WordSpelling.of(
        [SpacedSeed(SETTINGS.seed)], ELEVEN_CLASSES, max(len(sequences.codes), 1 << 14)
    )
    spelled, bounds = spelling.words(sequences.codes), sequences.bounds.tolist()
    last_with = np.full(spelling.word_count, -1, np.int32)  # the last representative with each word
    survey = _Survey(np.array(order), np.zeros(len(records), bool), ([], []), ([], []))
    earliest: list[int] = []
    for member in order:
        words = spelled[bounds[member] : max(bounds[member + 1] - len(SETTINGS.seed) + 1, 0)]
        words = words[words != NO_WORD]
        known = last_with[words]
        others, counts = np.unique(known[known >= 0], return_counts=True)
        nearest = others[np.argsort(-counts, kind="stable")[:LANES]].tolist()
        if counts.sum() > SETTINGS.known_words * len(words):
            survey.copies[0].append(member)
            survey.copies[1].append(nearest[0])
            continue
        nearest = list(dict.fromkeys(nearest + earliest))[:LANES]
        survey.pairs[0].extend([member] * len(nearest))
        survey.pairs[1].extend(nearest)
        earliest += [member] * (len(earliest) < LANES)
        survey.is_representative[member], last_with[words] = True, member
    return survey


def _pairs_between(labels: Ints, representatives: Ints) -> Ints:
    """Pair the first of each group with those of other groups, for the links that words miss."""
    own = labels[representatives]
    order = np.argsort(own, kind="stable")
    ranks = np.arange(len(own)) - np.searchsorted(own[order], own[order])
    in_turn, groups = representatives[order[np.argsort(ranks, kind="stable")]], (ranks == 0).sum()
    first, second = np.meshgrid(
        in_turn[:groups], in_turn[: SETTINGS.most_pairs // groups], indexing="ij"
    )
    apart = labels[first] != labels[second]
    return np.array([first[apart], second[apart]])


def _components(count: int, first: Ints, second: Ints) -> Ints:
    """Label each of so many items with the lowest that a chain of these links joins it to."""
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        ends = labels[first], labels[second]
        np.minimum.at(labels, np.maximum(*ends), np.minimum(*ends))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels
