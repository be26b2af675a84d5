"""The tiles that are laid out in parts must be those that a plain loop over families gives."""

from dataclasses import replace

import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.tile_alignment import TileAligner
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring import block_places, tile_layout
from blocksdb.scoring.tile_layout import TileLayout
from blocksdb.search.legacy.old_stages import StoredTiles
from blocksdb.search.prefilter.open_frames import OpenFrames
from blocksdb.search.prefilter.stage import StageThreshold
from blocksdb.search.prefilter.tiled import TileStage

from ...store.random_families import random_family

BLANK = np.zeros((1, len(PROTEIN)), np.int8)


def varied_family(number):
    family = random_family(f"F{number:03}", blocks=1 + number % 5, members=0, width=TILE)
    blocks = tuple(replace(block, scores=block.scores // 16) for block in family.blocks)
    return replace(
        family, blocks=blocks, screen=replace(family.tiles, scores=family.tiles.scores // 16)
    )


def plain_tiles(family, stored):
    if stored:
        return family.tiles.scores
    soft = np.concatenate([*(block.scores for block in family.blocks), BLANK])
    columns, first = [], 0
    for block in family.blocks:
        if first:
            gap = block.spacing.first + block.spacing.probabilities.argmax()
            columns += [-1] * min(gap, 2 * TILE)
        columns += range(first, first + block.width)
        first += block.width
    return soft[columns + [-1] * (-len(columns) % TILE)]


@pytest.mark.parametrize("stored", [False, True])
def test_each_family_gets_its_tiles_at_every_use(monkeypatch, invent, stored):
    monkeypatch.setattr(tile_layout, "_FAMILIES_AT_ONCE", 33)
    monkeypatch.setattr(block_places, "_BLOCKS_AT_ONCE", 7)
    families = list(map(varied_family, range(70)))
    windows = EncodedSequences.of([invent.protein(64) for _ in range(5)], PROTEIN)
    tiles = [plain_tiles(family, stored) for family in families]
    whole = TileAligner(np.concatenate(tiles), bounds_of(list(map(len, tiles))), -8, 40, 60)
    packed = PackedFamilies.of(families)
    layout = (
        StoredTiles(packed)
        if stored
        else TileLayout(packed, block_places.block_places(packed), packed.scores)
    )
    stage = TileStage(layout, np.arange(70), StageThreshold(np.zeros(70), lambda _: np.zeros(5)))
    for _ in range(3):
        best = np.zeros((len(windows), len(families)))
        matches = stage.matches(OpenFrames.whole(windows, windows.lengths), None)
        best[matches.sequences, matches.families] = matches.excess
        assert np.array_equal(best, whole.best(windows))
    assert len(np.unique(best)) > 10
