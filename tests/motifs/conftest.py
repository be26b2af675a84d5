import numpy as np
import pytest

from blocksdb.motifs import Motif


@pytest.fixture(scope="session")
def dna():
    def dna(random, length, chances=None):
        return "".join(random.choice(list("ACGT"), length, p=chances))

    return dna


@pytest.fixture(scope="session")
def promoters(dna):
    """A matrix; 100 sequences, 80 with a site of it near their end; and 1,000 without."""
    random = np.random.default_rng(1)
    frequencies = 0.04 + 0.84 * np.eye(4)[["ACGT".index(base) for base in "TGCGATGAGCT"]]
    chosen = {}
    for number in range(100):
        site = "".join(dna(random, 1, column) for column in frequencies)
        chosen[f"p{number}"] = dna(random, 160) + (site if number < 80 else dna(random, 11))
        chosen[f"p{number}"] += dna(random, 29)
    others = {f"b{number}": dna(random, 200) for number in range(1000)}
    return Motif("planted", 100 * frequencies), chosen, others
