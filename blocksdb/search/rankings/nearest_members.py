"""Aligning queries to the families' members.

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
from blocksdb.kernels.seeds.member_index import NO_WORD, IndexedMembers, MemberIndex, TwoHitRule
from blocksdb.scoring.chain_score import ChainScorer
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.prior import to_frequencies
from blocksdb.scoring.pssm import log_odds
from blocksdb.scoring.substitution import blosum62
from blocksdb.search.domains import all_domains
from blocksdb.search.groups import HitGroups
from blocksdb.search.seed_words import CLASS_OF, WALL, Seed, score_table


@dataclass(frozen=True)
class MemberSettings:
    most_members: int = 50
    """Of a larger family, so many are indexed, evenly spaced."""
    seed: str = "11001011"
    hits_a_family: float = 0.05
    """The chance hits that a query's residue may have for each family."""
    apart: int = 40
    reach: int = 24
    match_bits: float = 15
    """A member is a candidate if a hit follows another within `apart` residues, and a run within
    `reach` of it scores this much."""
    of_a_family: int = 3
    of_all: int = 8
    """Candidates that are aligned for a window, best first; and one more for each 100 residues."""
    softness: float = 0.8
    """BLOSUM62's log-odds are multiplied by this, for distant relatives."""
    block_width: int = 8
    gap_chance: float = 0.2
    gap_scale: float = 3
    longest_gap: int = 18
    """Between two blocks: the chance of a gap, its mean length, and its longest."""


SETTINGS = MemberSettings()


class MemberAligner:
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

        table = score_table(self._scores)
        lengths = self._sequences.lengths
        bounds = bounds_of(lengths + WALL)
        rows = np.full(bounds[-1], len(table) - 1, np.uint32)
        rows[spread(bounds[:-1], lengths)] = self._sequences.codes
        self._seed = Seed(SETTINGS.seed)
        words = self._seed.words(CLASS_OF.take(rows, mode="clip"))
        places = np.flatnonzero(words != NO_WORD)
        places = places[_telling(words[places], self._seed.word_count, len(counts))]
        targets = IndexedMembers(rows, table, bounds)
        self._index = MemberIndex(targets, words[places], places, self._seed.word_count)

    @property
    def families(self) -> Ints:
        """Of the members that are indexed."""
        return self._families

    def align(self, windows: EncodedSequences, least: Floats) -> HitGroups:
        """Groups with a `member`, whose hits are no blocks. `least` bits are for each window."""
        sequences, targets = self._candidates(windows)
        if not len(targets):
            return HitGroups.joined([])
        used, models = np.unique(targets, return_inverse=True)
        order = np.argsort(models, kind="stable")
        scorer = ChainScorer(self._as_families(used))
        found = all_domains(
            scorer, windows, models[order], sequences[order], least[sequences[order]]
        )
        targets = used[found.rows["family"]]
        found.rows["family"], found.rows["member"] = (
            self._families[targets],
            self._indexed[targets] + 1,
        )
        return found

    def _candidates(self, windows: EncodedSequences) -> tuple[Ints, Ints]:
        rule = TwoHitRule(
            SETTINGS.apart, SETTINGS.reach, round(SETTINGS.match_bits * UNITS_PER_BIT)
        )
        found = self._index.matches(windows, self._seed.words(CLASS_OF[windows.codes]), rule)
        # The best run is short, so the number of hits tells near members from each other.
        order = np.lexsort((-(found.best + UNITS_PER_BIT // 2 * found.hits), found.sequences))
        sequences, targets = found.sequences[order], found.targets[order]
        kept = _place_among(sequences << 32 | self._families[targets]) < SETTINGS.of_a_family
        sequences, targets = sequences[kept], targets[kept]
        kept = _place_among(sequences) < SETTINGS.of_all + windows.lengths[sequences] // 100
        return sequences[kept], targets[kept]

    def _as_families(self, targets: Ints) -> ChainLayout:
        members = self._sequences.select(targets)
        counts = np.maximum(members.lengths // SETTINGS.block_width, 1)
        # Each member's last block takes what is left over.
        starts = np.repeat(members.bounds[:-1], counts) + SETTINGS.block_width * spread(
            0 * counts, counts
        )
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


def _telling(words: Ints, word_count: int, families: int) -> Flags:
    """Which to index. A word's chance hits grow with the square of its count, so leaving the
    commonest out saves much and loses little."""
    counts = np.bincount(words, minlength=word_count)
    rising = np.sort(counts)
    affordable = np.cumsum(rising**2) <= max(SETTINGS.hits_a_family * families, 10) * len(words)
    telling: Flags = counts[words] <= rising[affordable].max(initial=1)
    return telling


def _place_among(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    places = np.empty(len(keys), np.int64)
    places[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return places
