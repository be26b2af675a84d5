import subprocess
import sys

import numpy as np
import pytest

from blocksdb.discovery.dirichlet import ColumnPrior
from blocksdb.discovery.discovery_settings import MotifPriorSettings


def test_the_matrix_is_exact_for_a_rare_letter():
    # The digamma function rises by 1 / x from x to x + 1, and here the alphas are 0.01 and 1.01.
    prior = ColumnPrior(np.array([0.01, 0.01, 0.49, 0.49]), MotifPriorSettings((1,), shares=(1,)))
    ((unseen, seen, _, _),) = np.log(prior.matrix(np.array([[0.0, 1, 0, 0]])))
    assert seen - unseen == pytest.approx(100)


def test_importing_the_package_does_not_load_scipy():
    check = "import sys, blocksdb.discovery, blocksdb.motifs; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
