"""A hit lies at the same place on the chromosome, whichever tool cut its sequence out."""

import pytest

from blocksdb import InputError
from blocksdb.motifs import Motif, scan

FORWARD, REVERSE = "AAGATGAGCC", "GGCTCATCTT"


def places(header, text):
    found = scan(Motif.of_pattern("GATGA"), f">{header}\n{text}\n".encode(), genomic=True)
    return [(*match[1:5], match.match) for match in found]


@pytest.mark.parametrize(
    ("header", "text"),
    [
        ("chr2:1000-1010", FORWARD),
        ("chr2:1,001-1,010", FORWARD),
        ("peak:7::chr2:1000-1010(.)", FORWARD),
        ("chr2:1000-1010(-)", REVERSE),
        ("chr2:1001-1010/rc", REVERSE),
        ("chr2:c1010-1001 a description", REVERSE),
        ("chr2_1001-1010:-", REVERSE),
        ("hg38_ct range=chr2:1001-1010 5'pad=0 3'pad=0 strand=- repeatMasking=none", REVERSE),
        ("2 dna:chromosome chromosome:GRCh38:chr2:1001:1010:-1", REVERSE),
    ],
)
def test_headers(header, text):
    assert places(header, text) == [("chr2", 1003, 1007, "+", "GATGA")]


@pytest.mark.parametrize(
    ("header", "message"), [("peak7(-)", "names no region"), ("chr2:1000-1500", "do not fill")]
)
def test_a_header_that_does_not_place_the_sequence_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        places(header, FORWARD)
