import random

import pytest

from blocksdb import BlocksWarning, InputError
from blocksdb.motifs import Motif, cluster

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
