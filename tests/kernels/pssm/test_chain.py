from itertools import product

import numpy as np
import pytest

from blocksdb.core.arrays import bounds_of
from blocksdb.kernels.pssm.chain import (
    UNPLACED,
    Bands,
    ChainLayout,
    ChainParameters,
    Stretches,
    score_chains,
)
from blocksdb.kernels.simd.dispatch import AVAILABLE
from blocksdb.scoring.block_places import block_places


def random_chains(random, counts, widest, top=20, **changes):
    widths = random.integers(1, widest + 1, sum(counts))
    sizes = random.integers(1, 40, len(widths))
    scores = random.integers(-24, 6, (widths.sum(), 20))
    scores[np.arange(len(scores)), random.integers(0, 20, len(scores))] = top
    spacing = random.random(sizes.sum()).astype(np.float32) / np.repeat(sizes, sizes)
    layout = ChainLayout(
        scores.astype(np.int8),
        bounds_of(counts),
        bounds_of(widths),
        bounds_of(sizes),
        random.integers(1 - np.minimum(widths, np.roll(widths, 1)), 2),
        spacing.astype(np.float32),
    )
    chains = ChainParameters(
        layout,
        entry=random.uniform(0.2, 2, len(widths)).astype(np.float32),
        exit=random.uniform(0.01, 1, len(widths)).astype(np.float32),
        prior=np.full(20, 5, np.float32),
        skip=0.15,
        prune=6.0,
        unknown_score=-8,
        overhang_score=-1,
        overhangs=random.integers(0, 8, len(counts)),
        places=block_places(layout),
    )
    return chains._replace(**changes)


def member(random, chains, family):
    """Each block's best residues, at an allowed distance; and where each block was put."""
    codes, offsets = list(random.integers(0, 21, 9)), []
    for block in range(*chains.layout.block_bounds[family : family + 2]):
        size = np.diff(chains.layout.spacing_bounds)[block]
        codes += list(
            random.integers(0, 20, max(0, chains.layout.spacing_first[block] + size // 2))
        )
        offsets.append(len(codes))
        codes += list(
            chains.layout.scores[slice(*chains.layout.column_bounds[block : block + 2])].argmax(
                axis=1
            )
        )
    return np.array(codes, np.uint8), offsets


def whole(codes, family=0):
    return Stretches(np.array([family]), np.array([0]), np.array([len(codes)]))


@pytest.mark.parametrize("path", AVAILABLE)
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("band", [(-999, 999), (-30, 2)])
def test_the_score_is_the_sum_over_every_chain_in_the_band(path, seed, band):
    random = np.random.default_rng(seed)
    chains = random_chains(random, [3], 4, prune=1e-9, overhangs=np.zeros(1, np.int64))
    codes = random.integers(0, 20, 14).astype(np.uint8)
    composition = (np.bincount(codes, minlength=20) + 5) / 114
    matrices = np.split(np.exp2(chains.layout.scores / 8), chains.layout.column_bounds[1:-1])

    def odds(block, at):
        matrix = matrices[block]
        own = matrix[np.arange(len(matrix)), codes[at : at + len(matrix)]]
        in_band = band[0] <= at - chains.places[block] <= band[1]
        return in_band * (0.85 * np.prod(own / (matrix @ composition)) + 0.15)

    def spaced(block, before, at):
        chances = chains.layout.spacing[slice(*chains.layout.spacing_bounds[block : block + 2])]
        index = at - before - len(matrices[block - 1]) - chains.layout.spacing_first[block]
        return chances[index] if 0 <= index < len(chances) else 0

    total = 0.0
    for first, last in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]:
        blocks = range(first, last + 1)
        for ats in product(*(range(15 - len(matrices[block])) for block in blocks)):
            steps = list(map(spaced, blocks[1:], ats, ats[1:]))
            ends = [chains.entry[first], chains.exit[last]]
            total += np.prod([*ends, *steps, *map(odds, blocks, ats)])
    bands = Bands(*np.array(band)[:, None])
    scored = score_chains(chains, codes, whole(codes), np.array([np.inf]), path, bands=bands)
    assert scored.bits[0] == pytest.approx(np.log2(total), abs=1e-4)
    assert (scored.offsets == UNPLACED).all()


@pytest.mark.parametrize(
    ("widest", "top", "blocks"), [(16, 12, 9), (16, 30, 30), (60, 40, 8), (255, 60, 3), (2, 20, 5)]
)
@pytest.mark.parametrize("banded", [False, True])
def test_all_paths_agree_from_noise_to_thousands_of_bits(widest, top, blocks, banded):
    random = np.random.default_rng(widest + top)
    chains = random_chains(random, [1, blocks, 4], widest, top)
    texts = [member(random, chains, family)[0] for family in range(3)]
    texts += [random.integers(0, 21, size).astype(np.uint8) for size in (0, 1, 31, 32, 33, 200)]
    bounds = bounds_of([len(text) for text in texts])
    families, which = np.divmod(np.arange(3 * len(texts)), len(texts))
    stretches = Stretches(families, bounds[which], bounds[which + 1])
    lowest = bounds[which] + random.integers(-150, 30, len(which))
    bands = Bands(lowest, lowest + random.integers(0, 200, len(which))) if banded else None
    codes, least = np.concatenate(texts), np.full(len(which), 10.0)
    *native, plain = (
        score_chains(chains, codes, stretches, least, path, bands=bands) for path in AVAILABLE
    )
    for scored in native:
        assert scored.bits.tolist() == native[0].bits.tolist()
        assert scored.bits == pytest.approx(plain.bits, abs=0.01)
        assert scored.offsets.tolist() == plain.offsets.tolist()
        assert scored.raw.tolist() == plain.raw.tolist()


@pytest.mark.parametrize("path", AVAILABLE)
def test_the_trace_finds_planted_blocks(path):
    random = np.random.default_rng(1)
    chains = random_chains(random, [8], 16, top=40)
    codes, offsets = member(random, chains, 0)
    scored = score_chains(chains, codes, whole(codes), np.array([0.0]), path)
    wide = np.diff(chains.layout.column_bounds) > 3
    assert scored.offsets[wide].tolist() == np.array(offsets)[wide].tolist()


@pytest.mark.parametrize("stretch", [(-1, 0, 5), (0, 3, 2), (0, 0, 6), (0, -1, 5)])
def test_the_c_kernel_checks_its_stretches(stretch):
    chains = random_chains(np.random.default_rng(0), [2], 5)
    stretches = Stretches(*np.array(stretch)[:, None])
    with pytest.raises(ValueError, match="the kernel needs"):
        score_chains(chains, np.zeros(5, np.uint8), stretches, np.zeros(1), "portable")


@pytest.mark.parametrize("field", ["block_bounds", "column_bounds", "spacing_bounds"])
@pytest.mark.parametrize("wrong", [2, 10**6])
def test_the_c_kernel_checks_the_families_that_it_scores(field, wrong):
    chains = random_chains(np.random.default_rng(0), [2, 2], 5)
    getattr(chains.layout, field)[-1] = wrong
    stretches = Stretches(np.array([0, 1]), np.array([0, 0]), np.array([5, 5]))
    with pytest.raises(ValueError, match="bounds that fit"):
        score_chains(chains, np.zeros(5, np.uint8), stretches, np.zeros(2), "portable")
