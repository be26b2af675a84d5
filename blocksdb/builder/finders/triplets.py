"""The triplet finder, which proposes blocks around spaced triplets that enough members share.

A spaced triplet is three residues with two fixed gaps between them. This is the MOTIF algorithm,
with which the original BLOCKS database was made, and it needs no alignment.
"""

from dataclasses import dataclass

import numpy as np

from blocksdb.builder.blocks.candidates import Candidate, column_scores
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Floats, Ints, bounds_of, spread
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.kernels.seeds.triplet_counts import Triplets, supported_triplets
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.segments import residues_at
from blocksdb.scoring.substitution import Substitution
from blocksdb.scoring.weights import count_letters

FINDER = "triplets"


@dataclass(frozen=True)
class TripletSettings:
    """The constants of the triplet finder."""

    longest_gap: int = 17
    chance_triplets: int = 2
    """The threshold rises until shuffled members give no more triplets than this."""
    fewest: int = 20
    """Where fewer triplets pass, as in a distant family, the best supported make up the number."""
    most_placed: int = 60
    """So many of the best supported triplets become blocks."""
    most_kept: int = 50
    """So many of the best scoring blocks are kept."""
    most_counted: int = 500
    """A larger family's triplets are counted in this many members, evenly spaced."""


def find_triplet_blocks(
    members: EncodedSequences, matrix: Substitution, settings: TripletSettings, rarest: bool = False
) -> list[Candidate]:
    """Propose a candidate for each of the best shared triplets, with a place in every member."""
    triplets = shared_triplets(members, settings, rarest)
    if not len(triplets):
        return []
    widths = triplets[:, 0] + triplets[:, 1] + 3
    bounds = bounds_of(widths)
    offsets, segments = _place(members, triplets, bounds, matrix)
    columns = column_scores(segments, np.ones(len(members)), matrix)
    scores = np.add.reduceat(np.maximum(columns, 0), bounds[:-1]) / np.sqrt(widths)
    best = np.argsort(-scores, kind="stable")[: settings.most_kept]
    return [Candidate.ungapped(members, offsets[:, t], widths[t], FINDER) for t in best]


def shared_triplets(
    members: EncodedSequences, settings: TripletSettings, rarest: bool = False
) -> Ints:
    """Return the best supported triplets, as rows of two gaps and three residues.

    With `rarest`, the best are those whose support is least likely by chance. In long members
    thousands of triplets of common residues are in every one.
    """
    sample = members.select(np.arange(0, len(members), -(-len(members) // settings.most_counted)))
    gaps, enough = settings.longest_gap + 1, min(support_threshold(sample, settings), len(sample))
    found = supported_triplets(sample, gaps, enough)
    wanted = settings.most_placed
    while len(found.support) < settings.fewest and enough > (2 if len(found.support) else 1):
        enough, wanted = min(enough - 1, max(2, enough * 3 // 4)), settings.fewest
        found = supported_triplets(sample, gaps, enough)
    merit = _surprise(found, sample) if rarest else found.support
    # Ties fall at random, or the same gaps and residues would always win.
    order = np.lexsort((_scramble(np.arange(len(merit))) >> 24, merit))
    return found.patterns[order[::-1][: settings.most_placed if rarest else wanted]]


def _surprise(found: Triplets, members: EncodedSequences) -> Floats:
    """Return the relative entropy of each triplet's share of the members to its share by chance."""
    counts = np.bincount(members.codes, minlength=len(PROTEIN))[: len(PROTEIN)]
    frequencies = (counts + len(PROTEIN) * PROTEIN_FREQUENCIES) / (counts.sum() + len(PROTEIN))
    expected = frequencies[found.patterns[:, 2:]].prod(axis=1) * members.lengths.mean()
    share = found.support / len(members)
    having = share * np.log(share / -np.expm1(-expected))
    lacking = (1 - share) * (np.log(np.maximum(1 - share, 1e-9)) + expected)
    # A triplet that is rarer than chance would make it is no motif, however surprising.
    entropy = np.where(share > -np.expm1(-expected), having + lacking, 0)
    return entropy.round(6)  # The last bits of a machine's arithmetic must not break ties.


def support_threshold(members: EncodedSequences, settings: TripletSettings) -> int:
    """Find the least support above half that shuffled members next to never reach."""
    member = np.repeat(np.arange(len(members)), members.lengths)
    order = np.lexsort((_scramble(np.arange(len(member))), member))
    enough = len(members) // 2 + 1
    shuffled = EncodedSequences(members.codes[order], members.bounds)
    by_chance = supported_triplets(shuffled, settings.longest_gap + 1, enough).support
    while np.count_nonzero(by_chance >= enough) > settings.chance_triplets:
        enough += 1
    return enough


def _scramble(numbers: Ints) -> Ints:
    """Hash numbers to keys in no order, which unlike a library's are the same in every version."""
    keys = numbers.astype(np.uint64)
    for _ in range(3):
        keys = (keys ^ (keys >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return keys


def _place(
    members: EncodedSequences, triplets: Ints, bounds: Ints, matrix: Substitution
) -> tuple[Ints, Codes]:
    """Return each triplet's offset in each member, and all the blocks' segments side by side.

    A member that has the triplet is put at its best occurrence, and any other at its best offset,
    both judged by the residues around the first occurrences.
    """
    widths = np.diff(bounds)
    fixed = np.column_stack([bounds[:-1], bounds[:-1] + triplets[:, 0] + 1, bounds[1:] - 1])

    def segments_at(offsets: Ints) -> Codes:
        within = spread(np.zeros_like(widths), widths)
        return residues_at(members, np.repeat(offsets, widths, axis=1) + within)

    pattern = np.zeros((bounds[-1], len(PROTEIN)), np.int64)
    pattern[fixed, triplets[:, 2:]] = 1
    first = PssmScanner(pattern, bounds, unknown=0).best(members)
    carries = first.score == 3

    seen = segments_at(first.offset)
    seen[~np.repeat(carries, widths, axis=1)] = PROTEIN.unknown
    counts = count_letters(seen, len(PROTEIN))
    bits = counts @ matrix.scores * matrix.bits_per_unit
    profile = np.rint(8 * bits / np.maximum(counts.sum(axis=1, keepdims=True), 1)).astype(np.int64)
    anywhere = PssmScanner(profile, bounds, unknown=0).best(members).offset
    outweigh = 2 * widths.max() * 40  # The rest of a window cannot make this up.
    at_triplet = PssmScanner(np.clip(profile, -40, 40) + outweigh * pattern, bounds, unknown=0)
    offsets = np.maximum(np.where(carries, at_triplet.best(members).offset, anywhere), 0)
    return offsets.astype(np.int64), segments_at(offsets)
