"""The seed by which words are spelled, and the index of the words that families store.

The builder lists each family's likeliest words, and the search spells its queries in the same way.
Stored words hold for this seed alone.
"""

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.seeds.seed_hits import FamilyIndex
from blocksdb.kernels.seeds.spaced_seeds import ELEVEN_CLASSES, NO_WORD, SpacedSeed, WordSpelling
from blocksdb.kernels.seeds.word_table import WordTable

SEED = SpacedSeed("11011")
"""Heavier seeds need many more words, and find no more for the same number of chance hits."""
SPELLING = WordSpelling.of([SEED], ELEVEN_CLASSES)

STORED_WORDS = 0.2
"""A family stores so many words that a random residue has this chance of starting one."""


def seed_index(
    packed: PackedFamilies, scores: NDArray[np.int8], counts: Ints, least_bits: Floats
) -> FamilyIndex:
    """Index so many of each family's best words, whose hits must score `least_bits`."""
    bounds, counts = packed.family_column_bounds(), np.minimum(counts, np.diff(packed.seed_bounds))
    table = WordTable.of_runs(packed.seed_words, packed.seed_bounds[:-1], counts, bounds[:-1])
    return FamilyIndex(scores, bounds, np.rint(UNITS_PER_BIT * least_bits).astype(np.int16), table)


def words_of(sequences: EncodedSequences) -> NDArray[np.int32]:
    """Spell the word at each position, or NO_WORD where it would run on into the next sequence."""
    words = SPELLING.words(sequences.codes)
    last = sequences.bounds[1:, None] - np.arange(1, len(SEED))
    words[last[last >= 0]] = NO_WORD
    return words
