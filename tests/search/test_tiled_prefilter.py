"""The tiles that are laid out in parts must be those that a plain loop over families gives."""

from dataclasses import replace

import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.family import PIECE_LENGTHS
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.simd.lanes import TILE
from blocksdb.scoring.chain_score import prefilter_kernel
from blocksdb.search.prefilter import tiled

from ..store.random_families import random_family

BLANK = np.zeros((1, len(PROTEIN)), np.int8)


def varied_family(number):
    """Make a family that has sharp PSSMs, tiles for pieces, both or neither."""
    rng = np.random.default_rng(number)
    family = random_family(f"F{number:03}", blocks=1 + number % 5, members=0, width=TILE)
    blocks = tuple(replace(block, scores=block.scores // 16) for block in family.blocks)
    scores = np.concatenate([block.scores for block in blocks])
    longest = [2**31 - 1, *rng.choice(PIECE_LENGTHS, number % 7)]
    tiles = np.c_[longest, rng.integers(-1, len(scores), (len(longest), TILE))].astype(np.int32)
    return replace(
        family,
        blocks=blocks,
        screen=replace(family.screen, scores=family.screen.scores // 16),
        sharp_scores=rng.permutation(scores) if number % 2 else None,
        piece_tiles=tiles if number % 3 else None,
    )


def plain_tiles(family, length):
    soft = np.concatenate([*(block.scores for block in family.blocks), BLANK])
    sharp = soft if family.sharp_scores is None else np.vstack([family.sharp_scores, BLANK])
    if length == tiled.SETTINGS.short:
        columns, first = [], 0
        for block in family.blocks:
            if first:
                gap = block.spacing.first + block.spacing.probabilities.argmax()
                columns += [-1] * min(gap, 2 * TILE)
            columns += range(first, first + block.width)
            first += block.width
        return sharp[columns + [-1] * (-len(columns) % TILE)]
    if family.piece_tiles is None or length == np.inf:
        return family.screen.scores
    return np.concatenate(
        [
            (sharp if longest in PIECE_LENGTHS else soft)[columns]
            for longest, *columns in family.piece_tiles
            if longest >= length
        ]
    )


@pytest.mark.parametrize(
    ("index", "length"), list(enumerate([tiled.SETTINGS.short, *PIECE_LENGTHS, np.inf]))
)
def test_each_class_of_windows_gets_its_tiles_at_every_use(monkeypatch, invent, index, length):
    monkeypatch.setattr(tiled, "SETTINGS", replace(tiled.SETTINGS, families_at_once=33))
    monkeypatch.setattr(tiled, "_BLOCKS_AT_ONCE", 7)
    families = list(map(varied_family, range(70)))
    windows = EncodedSequences.of([invent.protein(60) for _ in range(5)], PROTEIN)
    tiles = [plain_tiles(family, length) for family in families]
    whole = prefilter_kernel(np.concatenate(tiles), bounds_of(list(map(len, tiles))))
    prefilter = tiled.TiledPrefilter(PackedFamilies.of(families), evalue=1e-3)
    for _ in range(3):
        best = np.zeros((len(windows), len(families)), np.uint8)
        for some, kernel in prefilter._kernels(index):
            best[:, some] = kernel.best(windows)
        assert np.array_equal(best, whole.best(windows))
    assert len(np.unique(best)) > 10
