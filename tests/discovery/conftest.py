import math

import numpy as np
import pytest

from blocksdb.core.alphabet import DNA
from blocksdb.discovery.discovery_settings import DiscoverySettings
from blocksdb.discovery.markov import MarkovModel
from blocksdb.discovery.search_space import SearchSpace
from blocksdb.discovery.text import SequenceText


@pytest.fixture(scope="session")
def search_space():
    return _uniform_space


def _uniform_space(texts, **options):
    text, settings = SequenceText.of(texts, DNA), DiscoverySettings(**options)
    markov = MarkovModel([np.full((1, 4), 0.25)])
    return SearchSpace(text, markov, math.log(4) * text.known, settings)
