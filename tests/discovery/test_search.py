import math

import pytest

from blocksdb.discovery.search import gelman_rubin


def test_gelman_rubin():
    assert gelman_rubin([[0, 2], [4, 6]]) == pytest.approx(math.sqrt(0.5 + 8 / 2))
    assert gelman_rubin([[0, 2]]) is None
