"""Models laid out straight from stored bytes, with no Family or Block in between."""

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.family import CHANCE_KNOTS
from blocksdb.core.packed_families import PackedFamilies

from .content import BLOCK_NUMBERS, array


class Layout:
    """Append families in name order, and their blocks' bytes (as in Content) in the same order."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.descriptions: list[str] = []
        self.statistics: list[tuple[float, ...]] = []
        self.block_counts: list[int] = []
        self.screen_sizes: list[int] = []
        # These grow in place and become the arrays, so that nothing is held twice.
        self.screen = bytearray()
        self.numbers = bytearray()
        self.scores = bytearray()
        self.chance = bytearray()
        self.spacing = bytearray()

    def add_family(
        self, name: str, description: str, statistics: tuple[float, ...], screen: bytes, blocks: int
    ) -> None:
        self.names.append(name)
        self.descriptions.append(description)
        self.statistics.append(statistics)
        self.block_counts.append(blocks)
        self.screen_sizes.append(len(screen) // len(PROTEIN))
        self.screen += screen

    def add_blocks(self, numbers: bytes, scores: bytes, chance: bytes, spacing: bytes) -> None:
        self.numbers += numbers
        self.scores += scores
        self.chance += chance
        self.spacing += spacing

    def models(self, release: str) -> PackedFamilies:
        """Raises ValueError if the sizes do not agree."""
        table = array(self.numbers, "<i8").reshape(-1, len(BLOCK_NUMBERS))
        numbers = dict(zip(BLOCK_NUMBERS, table.T, strict=True))
        statistics = np.array(self.statistics, np.float64)
        screen_bounds = bounds_of(self.screen_sizes)
        column_bounds = bounds_of(numbers["width"])
        spacing_bounds = bounds_of(numbers["distances"])
        return PackedFamilies(
            release=release,
            names=tuple(self.names),
            descriptions=tuple(self.descriptions),
            tails=statistics[:, :2].copy(),
            screen_thresholds=statistics[:, 2].copy(),
            screen_bounds=screen_bounds,
            screen_scores=array(self.screen, "i1").reshape(screen_bounds[-1], len(PROTEIN)),
            block_bounds=bounds_of(self.block_counts),
            column_bounds=column_bounds,
            scores=array(self.scores, "i1").reshape(column_bounds[-1], len(PROTEIN)),
            values=numbers["value"].copy(),
            chance=array(self.chance, "<f4").reshape(len(table), len(CHANCE_KNOTS)),
            shortest=numbers["shortest"].copy(),
            longest=numbers["longest"].copy(),
            spacing_first=numbers["first"].copy(),
            spacing_bounds=spacing_bounds,
            spacing=array(self.spacing, "<f4").reshape(spacing_bounds[-1]),
        )
