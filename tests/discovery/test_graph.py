import numpy as np

from blocksdb.discovery.discovery_settings import GraphSettings
from blocksdb.discovery.graph import count_visits, graph_starts


def test_the_graph_spells_a_planted_word(search_space):
    rng = np.random.default_rng(0)
    flanks = ["".join(rng.choice(list("ACGT"), 200)) for _ in range(20)]
    (start,) = graph_starts(search_space([f[:50] + "GATCAGCTTC" + f[50:] for f in flanks]), 1)
    assert (start.width, (start.sites // 2 % 211).tolist()) == (10, [50] * 20)


def test_a_walk_visits_a_vertex_at_most_twice():
    assert count_visits([0], [[0, 1], [1]], 3, GraphSettings()) == {0: 2, 1: 2}
