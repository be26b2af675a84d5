"""In place of the screen: an index of the words that each family's members most likely hold."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Codes, Floats, Ints
from ..core.family import UNITS_PER_BIT
from ..core.models import Models
from ..core.sequence import Encoded
from ..kernels.lookup import Rule, Targets, WordIndex
from ..scoring.background import PROTEIN_FREQUENCIES
from .screen import consensus_layout
from .words import CLASS_OF, CLASSES, WALL, Seed, score_table


@dataclass(frozen=True)
class FastSettings:
    seed: str = "1101011"
    word_bits: float = 6.7
    """The odds that a word needs under the PSSM of a family of 256 columns."""
    size_bits: float = 2
    """What it needs more for each doubling of the family. A short one has few words to spare."""
    second_choices: int = 3
    """Letters of a word that may be their column's second likeliest class."""
    apart: int = 40
    reach: int = 24
    match_bits: float = 21
    """A family is scored if a hit follows another within `apart` residues, and a run within
    `reach` of it scores this much."""


SETTINGS = FastSettings()


class SeedScreening:
    """Made from the PSSMs whenever they are loaded, so it cannot be stale."""

    def __init__(self, models: Models) -> None:
        self._seed = Seed(SETTINGS.seed)
        self._rule = Rule(
            SETTINGS.apart, SETTINGS.reach, round(SETTINGS.match_bits * UNITS_PER_BIT)
        )
        table = score_table(models.scores)
        rows, bounds = consensus_layout(models, after=max(WALL, len(SETTINGS.seed)))
        rows[bounds[1:, None] - np.arange(1, WALL + 1)] = len(table) - 1
        targets = Targets(rows, table, bounds)
        self._index = WordIndex(targets, *_likely_words(targets, self._seed), self._seed.word_count)

    def passing(self, windows: Encoded, searched: Ints) -> tuple[Ints, Ints]:
        words = self._seed.words(CLASS_OF[windows.codes])
        found = self._index.matches(windows, words, self._rule)
        by_family = np.argsort(found.targets, kind="stable")
        return found.targets[by_family], found.sequences[by_family]


def _likely_words(targets: Targets, seed: Seed) -> tuple[Ints, Ints]:
    """Words and their places. Each letter is one of its column's two likeliest classes."""
    classes, bits = _two_likeliest(targets.table)
    classes, bits = classes[:, targets.rows], bits[:, targets.rows]
    count = len(targets.rows) - len(seed.mask) + 1
    sizes = np.diff(targets.bounds)
    least = SETTINGS.word_bits + SETTINGS.size_bits * np.log2(sizes / 256, dtype=np.float32)
    spare = sum(bits[0, at : at + count] for at in seed.offsets) - np.repeat(least, sizes)[:count]
    loss = bits[0] - bits[1]
    words, places = [], []
    for swaps in range(SETTINGS.second_choices + 1):
        for seconds in combinations(seed.offsets, swaps):
            kept = np.flatnonzero(spare >= sum(loss[at : at + count] for at in seconds))
            words.append(
                seed.spelled(classes[int(at in seconds), at:][kept] for at in seed.offsets)
            )
            places.append(kept.astype(np.uint32))
    return np.concatenate(words), np.concatenate(places)


def _two_likeliest(table: NDArray[np.int8]) -> tuple[Codes, Floats]:
    """(2, rows): classes, and their log-odds. The blank and the wall are in no word."""
    # In whole numbers, whose sums are the same on every machine.
    odds = np.exp2(np.arange(256).astype(np.int8).clip(max=64) / UNITS_PER_BIT)
    by_letter = np.rint(np.outer(PROTEIN_FREQUENCIES, odds) * 2**18).astype(np.int32)
    chances = np.zeros((len(CLASSES), len(table)), np.int32)
    for letter, scores in enumerate(table.view(np.uint8).T[:-1]):
        chances[CLASS_OF[letter]] += by_letter[letter].take(scores)
    # With the class in the low bits, a maximum tells both.
    chances = chances << 4 | np.arange(len(CLASSES), dtype=np.int32)[:, None]
    first = chances.max(axis=0)
    best = np.array([first, np.where(chances == first, 0, chances).max(axis=0)])
    classes = (best & 15).astype(np.uint8)
    usual = np.bincount(CLASS_OF[:-1], PROTEIN_FREQUENCIES * 2**18).astype(np.float32)
    bits = np.log2(((best >> 4) + 1).astype(np.float32) / usual[classes]).round(2)
    bits[:, -2:] = -99
    return classes, bits
