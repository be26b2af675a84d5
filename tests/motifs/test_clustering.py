import random
from functools import cache

import numpy as np
import pytest

from blocksdb import BlocksWarning, InputError
from blocksdb.motifs import Motif, cluster, compare
from blocksdb.motifs.distance import centred
from blocksdb.motifs.motif_settings import CLUSTERING

ALIGNED = (
    ("-G.GATGAG.T", "-G.GATGAG--", "---GATGAG.T", "TG.GATGAG--"),
    ("TG.AAA.TTT-", "---AAAATTTT", "TGAAAA.TTT-", "---AAA.TTTT", "-G.AAA.TTTT", "TG.AAA.TTTT"),
)
PATTERNS = [row.strip("-") for rows in ALIGNED for row in rows]


def aligned(patterns, **options):
    clusters = cluster(map(Motif.of_pattern, patterns), **options)
    return tuple(tuple(member.aligned for member in own.members) for own in clusters)


@pytest.mark.parametrize("strand", ["both", "forward"])
def test_the_ten_patterns(strand):
    assert aligned(PATTERNS, strand=strand) == ALIGNED


@pytest.mark.parametrize("seed", range(20))
def test_the_ten_patterns_in_any_order(seed):
    found = aligned(random.Random(seed).sample(PATTERNS, 10))
    assert set(map(frozenset, found)) == set(map(frozenset, ALIGNED))


def test_the_counts_are_those_of_the_alignment():
    for own, rows in zip(cluster(map(Motif.of_pattern, PATTERNS)), ALIGNED, strict=True):
        assert own.motif.counts == pytest.approx(20 * Motif.of_sites("", rows).counts)


def test_a_reverse_complement_is_turned():
    (own,) = cluster(map(Motif.of_pattern, ["GCGATGAG", "A.CTCATC"]))
    assert own.members[1][:4] == ("A.CTCATC", "cluster_1", "--GATGAG.T", "-")
    assert len(aligned(["GCGATGAG", "A.CTCATC"], strand="forward")) == 2


def test_matrices_come_from_approximate_matches():
    sequences = {"exact": "TTGCTGAGTT", "near": "CTCAGG", "far": "GGGGAG"}
    patterns = map(Motif.of_pattern, ["GCTGAG", "ACACAC"])
    with pytest.warns(BlocksWarning, match="no match.*ACACAC"):
        first, _ = cluster(patterns, sequences=sequences)
    assert first.motif.counts.tolist() == Motif.of_sites("", ["GCTGAG", "CCTGAG"]).counts.tolist()


def test_protein():
    assert aligned(["GP.G.GKS", "KDEL", "SGxGKST"]) == (("GP.G.GKS-", "--SGXGKST"), ("KDEL",))
    with pytest.raises(InputError, match="cannot cluster"):
        aligned(["KDEL", "ACGT"])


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
