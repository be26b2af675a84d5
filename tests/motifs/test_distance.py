from functools import cache

import numpy as np
import pytest

from blocksdb.motifs import Motif, compare
from blocksdb.motifs.distance import centred
from blocksdb.motifs.motif_settings import CLUSTERING


def plain_distance(one, other):
    a, b, norm = centred(one), centred(other), np.linalg.norm

    @cache
    def cost(i, j):
        ways = [0] if i == j == 0 else []
        if i and j:
            ways.append(cost(i - 1, j - 1) + norm(a[i - 1] - b[j - 1]))
        if i:
            ways.append(cost(i - 1, j) + norm(a[i - 1]) + CLUSTERING.inner_gap * (0 < j < len(b)))
        if j:
            ways.append(cost(i, j - 1) + norm(b[j - 1]) + CLUSTERING.inner_gap * (0 < i < len(a)))
        return min(ways)

    return cost(len(a), len(b)) / (norm(a, axis=1).sum() + norm(b, axis=1).sum())


def test_distances_are_the_plain_edit_distances():
    rng = np.random.default_rng(7)
    motifs = [Motif(str(w), rng.dirichlet([0.2] * 4, w)) for w in (1, 2, 7, 15, 16, 17, 33)]
    motifs.append(Motif("gapped", np.delete(motifs[-1].counts, 16, axis=0)))
    by_name = {motif.name: motif for motif in motifs}
    found = compare(motifs, motifs, top=8, strand="forward")
    expected = [plain_distance(by_name[row.query], by_name[row.target]) for row in found]
    assert [row.distance for row in found] == pytest.approx(expected, abs=6e-5)
    assert [row.target for row in found[::8]] == list(by_name)


def test_compare_gives_strand_and_offset():
    known = [Motif.of_pattern(p) for p in ("CACGTG", "AAGCTCATCGC", "KDEL", "TTTTTCA")]
    (row,) = compare(Motif.of_pattern("CGATGAG"), known, top=1)
    assert row[1:] == (
        "AAGCTCATCGC",
        "",
        pytest.approx(4 / 18, abs=1e-4),
        "-",
        3,
        "CTCATCG",
        row[1],
    )
