"""The tiles that are laid out in parts must be those that a plain loop over families gives."""

from dataclasses import replace

import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring import block_places
from blocksdb.scoring.chain_score import tile_aligner
from blocksdb.search.prefilter import tiled

from ..store.random_families import random_family

BLANK = np.zeros((1, len(PROTEIN)), np.int8)


def varied_family(number):
    """Make a family that has sharp PSSMs or not."""
    rng = np.random.default_rng(number)
    family = random_family(f"F{number:03}", blocks=1 + number % 5, members=0, width=TILE)
    blocks = tuple(replace(block, scores=block.scores // 16) for block in family.blocks)
    scores = np.concatenate([block.scores for block in blocks])
    return replace(
        family,
        blocks=blocks,
        screen=replace(family.tiles, scores=family.tiles.scores // 16, threshold=-999),
        sharp_scores=rng.permutation(scores) if number % 2 else None,
    )


def plain_tiles(family, short):
    if not short:
        return family.tiles.scores
    soft = np.concatenate([*(block.scores for block in family.blocks), BLANK])
    sharp = soft if family.sharp_scores is None else np.vstack([family.sharp_scores, BLANK])
    columns, first = [], 0
    for block in family.blocks:
        if first:
            gap = block.spacing.first + block.spacing.probabilities.argmax()
            columns += [-1] * min(gap, 2 * TILE)
        columns += range(first, first + block.width)
        first += block.width
    return (soft if short == np.inf else sharp)[columns + [-1] * (-len(columns) % TILE)]


@pytest.mark.parametrize("short", [0, 64, np.inf])
def test_each_class_of_windows_gets_its_tiles_at_every_use(monkeypatch, invent, short):
    monkeypatch.setattr(tiled, "_FAMILIES_AT_ONCE", 33)
    monkeypatch.setattr(block_places, "_BLOCKS_AT_ONCE", 7)
    families = list(map(varied_family, range(70)))
    windows = EncodedSequences.of([invent.protein(64) for _ in range(5)], PROTEIN)
    tiles = [plain_tiles(family, short) for family in families]
    whole = tile_aligner(np.concatenate(tiles), bounds_of(list(map(len, tiles))))
    prefilter = tiled.TiledPrefilter(PackedFamilies.of(families), np.arange(70), short)
    for _ in range(3):
        best = np.zeros((len(windows), len(families)))
        matches, excess = prefilter.matches(windows, np.zeros(len(windows)))
        best[matches.sequences, matches.families] = 8 * (excess + np.log2(64)) - 999
        assert np.array_equal(best, whole.best(windows))
    assert len(np.unique(best)) > 10
