import pytest

from blocksdb.core.calls import Call
from blocksdb.report.wording import reasons


@pytest.mark.parametrize(
    ("bits", "verdict", "overlaps", "said"),
    [
        (150, "member", None, "150 bits reach the cutoff of 100."),
        (101, "member", None, "only just reach"),
        (99, "relative", None, "fall just short of"),
        (150, "relative", "sister", "but sister scores better"),
        (50, "member", None, "more than this one score"),
        (50, None, None, "no verdict"),
    ],
)
def test_the_reason_agrees_with_the_verdict(bits, verdict, overlaps, said):
    call = Call("q", "f", evalue=1e-9, bits=bits, verdict=verdict, cutoff=100, overlaps=overlaps)
    assert said in reasons(call, 0.1)
