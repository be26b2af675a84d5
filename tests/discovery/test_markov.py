import math

import numpy as np
import pytest

from blocksdb.core.alphabet import DNA
from blocksdb.discovery.discovery_settings import DiscoverySettings
from blocksdb.discovery.markov import MarkovModel, surprisals
from blocksdb.discovery.text import SequenceText


def test_the_background_expects_a_repeat_to_go_on():
    rng = np.random.default_rng(0)
    text = SequenceText.of(
        ["".join(rng.choice(list("ACGT"), 300)) + "CAG" * 12 for _ in range(9)], DNA
    )
    costs = surprisals(text, MarkovModel.fitted(text, 0, True, 20), DiscoverySettings().markov)
    assert costs[:300].mean() == pytest.approx(math.log(4), abs=0.05)
    assert costs[320:336].max() < 0.3
