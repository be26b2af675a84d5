from dataclasses import replace

import numpy as np
import pytest

from blocksdb.align import seed_sensitivity
from blocksdb.align.align_settings import METHODS
from blocksdb.align.index import SeedIndex
from blocksdb.align.scheme import ScoringScheme
from blocksdb.core.alphabet import DNA
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.gapped import XDrop

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("seed", ["11111111111", "111010010100110111"])
def test_regions_are_hit_as_often_as_the_sensitivity_says(seed):
    count, draw = 4000, np.random.default_rng(0)
    targets = draw.integers(0, 4, 64 * count, np.uint8)
    queries = (targets + (draw.random(64 * count) > 0.7) * draw.integers(1, 4, 64 * count)) % 4
    bounds = np.arange(count + 1) * 64
    index = SeedIndex(
        EncodedSequences(targets, bounds), replace(METHODS[DNA].seeding, seeds=(seed,))
    )
    joined = index.join(EncodedSequences(queries.astype(np.uint8), bounds))
    everything = range(len(joined.codes)), np.zeros(count, int)
    q, t = index.anchors(joined, *everything, ScoringScheme.for_dna().costs, XDrop(20, 64)).points.T
    share = len(set(joined.owners(q[q == t]))) / count
    assert share == pytest.approx(seed_sensitivity(seed).sensitivity, abs=0.025)
