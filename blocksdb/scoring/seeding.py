"""The seed, classes and groups of amino acids by which a family is found in an index.

The builder lists each family's likeliest words, and the search spells its queries in the same way.
Stored words hold for these constants alone.
"""

from functools import cache

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.kernels.seeds.profile_index import CERTAIN, NEVER, ClassTables
from blocksdb.kernels.seeds.spaced_seeds import (
    ELEVEN_CLASSES,
    ReducedAlphabet,
    SpacedSeed,
    WordSpelling,
)

from .composition import PROTEIN_FREQUENCIES

LOGS_A_BIT = 16
"""The log-odds of classes and words are whole numbers, of which so many make a bit."""

SEED = SpacedSeed("11011")
"""Stored words are spelled with this seed. Heavier seeds need more words to find as much."""
SPELLING = WordSpelling.of([SEED], ELEVEN_CLASSES)

_GROUPS = ReducedAlphabet(PROTEIN, ("AC", "ST", "DN", "EQKR", "FWYH", "G", "ILMV", "P"))
"""The words' classes of amino acids fall in these coarser groups."""
_IN_LOOPS = "STDNGP"
"""The groups of these amino acids are accepted between blocks."""


@cache
def class_tables(odds: float) -> ClassTables:
    """Make the tables that give a column's likeliest classes, and its groups over these odds."""
    classes, group_of = ELEVEN_CLASSES.class_of_codes()[: len(PROTEIN)], _GROUPS.class_of_codes()
    groups = group_of[[PROTEIN.letters.index(own[0]) for own in ELEVEN_CLASSES.classes]]
    by_class = CERTAIN * np.bincount(classes, PROTEIN_FREQUENCIES)
    by_score = np.exp2(np.arange(256).astype(np.int8) / UNITS_PER_BIT)
    chances = CERTAIN * np.outer(PROTEIN_FREQUENCIES, by_score).clip(max=1)
    logs = LOGS_A_BIT * np.log2(np.arange(CERTAIN + 1).clip(1) / by_class[:, None])
    return ClassTables(
        classes=classes,
        groups=groups,
        chances=np.rint(chances).astype(np.uint16),
        logs=np.rint(logs.clip(NEVER)).astype(np.int8),
        accepted=np.rint(odds * np.bincount(groups, by_class)).astype(np.uint16),
        blank=int(np.bitwise_or.reduce(1 << group_of[PROTEIN.encode(_IN_LOOPS)])),
    )


def group_bits(codes: Codes) -> Codes:
    """Return the bit of each residue's group, or 0 for an unknown one."""
    bits = np.uint8(1) << _GROUPS.class_of_codes()[: len(PROTEIN)]
    return np.frombuffer(codes.tobytes().translate(bits.tobytes().ljust(256, b"\0")), np.uint8)
