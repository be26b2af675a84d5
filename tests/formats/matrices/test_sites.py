"""Aligned sites and lists of patterns become motifs."""

import pytest

from blocksdb.motifs import read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ACAATG\ntcaatc\nACAAGC\n", ["ACAATC"]),
        (">1\nccACGt\n>2\nACGtttt\n>3\ntACC\n", ["ACG"]),
        (">1\nAC-\nGT\n>2\nACAGT\n", ["ACAGT"]),
        ("G.GATGAG\nAAAATTTT\n", ["GAGATGAG", "AAAATTTT"]),
        ("rank,pattern,p\n1,GATGAG,1e-9\n2,TTTT,0.1\nTotal,,\n", ["GATGAG", "TTTT"]),
        ("PAC GATGAG 90 1692\nRRPE AAAATTTT 69 744\n", ["GATGAG", "AAAATTTT"]),
        ("# STOCKHOLM 1.0\na KDEL\nb KDEL\nc HDEL\n//\n", ["KDEL"]),
    ],
)
def test_sites_and_patterns(text, expected):
    assert [motif.consensus for motif in read(text.encode())] == expected
