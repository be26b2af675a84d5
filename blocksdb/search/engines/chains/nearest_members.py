"""The alignment of queries to the families' members, which a sensitive search adds to chains.

Seeds pick a few members for each query. Each is then scored as a family of one, in short blocks
with gaps between them, so that its score has the same corrections for composition as a chain's.
"""

from dataclasses import dataclass

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Floats, Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedMembers
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import ChainLayout
from blocksdb.kernels.pssm.threshold_scan import best_of_each
from blocksdb.kernels.seeds.member_index import IndexedMembers, MemberIndex, TwoHitRule
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES, NO_WORD, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.word_table import WordTable
from blocksdb.scoring.chain_score import ChainScorer
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.prior import to_frequencies
from blocksdb.scoring.pssm import log_odds
from blocksdb.scoring.substitution import blosum62
from blocksdb.search.groups import HitGroups
from blocksdb.search.prefilter.chain_candidates import Candidates

from .domains import all_domains


@dataclass(frozen=True)
class MemberSettings:
    """These constants say which members are indexed, which are aligned, and how they are scored."""

    most_members: int = 50
    """At most so many of a family's members are indexed, evenly spaced."""
    seed: str = "11001011"
    hits_a_family: float = 0.05
    """The chance hits that a query's residue may have for each family."""
    apart: int = 40
    """A hit is scored if it follows another on its diagonal within so many residues."""
    reach: int = 24
    match_bits: float = 15
    """A member is a candidate if a run within `reach` residues of such a hit scores this much."""
    of_a_family: int = 3
    """At most so many of one family's candidates are aligned to a window, best first."""
    of_all: int = 8
    """At most so many candidates are aligned to a window, and one more for each 100 residues."""
    softness: float = 0.8
    """BLOSUM62's log-odds are multiplied by this, for distant relatives."""
    block_width: int = 8
    gap_chance: float = 0.2
    """The chance of a gap between two blocks."""
    gap_scale: float = 3
    """The mean length of such a gap, in residues."""
    longest_gap: int = 18
    """The length of the longest such gap."""


SETTINGS = MemberSettings()

_SEPARATOR = 4
"""So many places at the worst score follow each indexed member, so that no run crosses."""


class MemberAligner:
    """The aligner indexes members, and aligns each window of a query to its nearest ones."""

    def __init__(self, members: PackedMembers) -> None:
        families = np.array(members.families, np.int64)
        counts = np.bincount(families)
        every = -(-counts // SETTINGS.most_members)
        self._indexed = np.flatnonzero(spread(0 * counts, counts) % every[families] == 0)
        self._families = families[self._indexed]
        self._sequences = EncodedSequences.of([members.residues[index] for index in self._indexed])
        matrix = blosum62()
        scores = log_odds(
            to_frequencies(SETTINGS.softness * np.log(2) * matrix.bits_per_unit * matrix.scores)
        )
        self._scores = np.vstack([scores, np.full((1, len(PROTEIN)), UNKNOWN_SCORE // 2, np.int8)])
        self._spelling = WordSpelling.of([SpacedSeed(SETTINGS.seed)], ELEVEN_CLASSES)
        self._index = self._index_members(len(counts))

    @property
    def families(self) -> Ints:
        """The family of each member that is indexed."""
        return self._families

    def align(self, windows: EncodedSequences, least: Floats) -> HitGroups:
        """Find the domains that score at least their window's `least` bits against a member.

        Each group has its `member` set, and its hits are pieces of that member, not blocks.
        """
        sequences, targets = self._candidates(windows)
        if not len(targets):
            return HitGroups.joined([])
        used, numbers = np.unique(targets, return_inverse=True)
        order = np.argsort(numbers, kind="stable")
        scorer = ChainScorer(self._as_families(used))
        candidates = Candidates.whole(windows, numbers[order], sequences[order])
        found = all_domains(scorer, windows, candidates, least[candidates.windows])
        targets = used[found.rows["family"]]
        found.rows["family"] = self._families[targets]
        found.rows["member"] = self._indexed[targets] + 1
        return found

    def _index_members(self, families: int) -> MemberIndex:
        # The table gains a column for the unknown residue, and a last row for the separators.
        table = np.full((len(self._scores) + 1, len(PROTEIN) + 1), UNKNOWN_SCORE, np.int8)
        table[:-1, :-1], table[-1] = self._scores, -128
        bounds = bounds_of(self._sequences.lengths + _SEPARATOR)
        codes = np.full(bounds[-1], len(table) - 1, np.uint8)
        codes[spread(bounds[:-1], self._sequences.lengths)] = self._sequences.codes
        words, word_count = self._spelling.words(codes), self._spelling.word_count
        places = np.flatnonzero(words != NO_WORD)
        places = places[_rare_enough(words[places], word_count, families)]
        indexed = WordTable.of_pairs(words[places].astype(np.int64) << 32 | places, word_count)
        return MemberIndex(IndexedMembers(codes.astype(np.uint32), table, bounds), indexed)

    def _candidates(self, windows: EncodedSequences) -> tuple[Ints, Ints]:
        """Return the window and the indexed member of each pair that is worth aligning."""
        least = round(SETTINGS.match_bits * UNITS_PER_BIT)
        rule = TwoHitRule(apart=SETTINGS.apart, reach=SETTINGS.reach, least=least)
        found = self._index.matches(windows, self._spelling.words(windows.codes), rule)
        # The best run is short, so the number of hits tells near members from each other.
        costs = -(found.best + UNITS_PER_BIT // 2 * found.hits)
        by_family = found.sequences << 32 | self._families[found.members]
        order = best_of_each(by_family, costs, SETTINGS.of_a_family)
        order = order[np.lexsort((costs[order], found.sequences[order]))]
        sequences, targets = found.sequences[order], found.members[order]
        ranks = np.arange(len(order)) - sequences.searchsorted(sequences)
        kept = ranks < SETTINGS.of_all + windows.lengths[sequences] // 100
        return sequences[kept], targets[kept]

    def _as_families(self, targets: Ints) -> ChainLayout:
        """Cut each of these members into blocks, as a family of its own."""
        members = self._sequences.select(targets)
        counts = np.maximum(members.lengths // SETTINGS.block_width, 1)
        # Each member's last block takes what is left over.
        ranks = spread(0 * counts, counts)
        starts = np.repeat(members.bounds[:-1], counts) + SETTINGS.block_width * ranks
        distances = np.arange(1 - SETTINGS.block_width, SETTINGS.longest_gap + 1)
        gaps = np.exp(-np.abs(distances) / SETTINGS.gap_scale) * (distances != 0)
        spacing = np.where(
            distances == 0, 1 - SETTINGS.gap_chance, SETTINGS.gap_chance * gaps / gaps.sum()
        )
        return ChainLayout(
            scores=self._scores.take(members.codes, axis=0),
            block_bounds=bounds_of(counts),
            column_bounds=np.append(starts, len(members.codes)),
            spacing_bounds=np.arange(len(starts) + 1) * len(spacing),
            spacing_first=np.full(len(starts), distances[0]),
            spacing=np.tile(spacing.astype(np.float32), len(starts)),
        )


def _rare_enough(words: Ints, word_count: int, families: int) -> Flags:
    """Flag the words that are worth indexing.

    A word's chance hits grow with the square of its count, so leaving the commonest out saves much
    and loses little.
    """
    counts = np.bincount(words, minlength=word_count)
    rising = np.sort(counts)
    affordable = np.cumsum(rising**2) <= max(SETTINGS.hits_a_family * families, 10) * len(words)
    kept: Flags = counts[words] <= rising[affordable].max(initial=1)
    return kept
