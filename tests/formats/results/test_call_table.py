import io

import pytest

from blocksdb.core.calls import Call
from blocksdb.formats.results.call_table import write_call_table
from blocksdb.formats.results.margins import margin

TYPICAL = {"loose": 300, "tight": 103, "imported": None}
MARGINS = {(family, None): margin(100, typical) for family, typical in TYPICAL.items()}


@pytest.mark.parametrize(
    ("family", "bits", "verdict", "more", "shown"),
    [
        ("loose", 150, "member", {}, "* member 150.0 100.0 1e-30"),
        ("loose", 102, "member", {}, "* member? 102.0 100.0 1e-30"),
        ("tight", 102, "member", {}, "* member 102.0 100.0 1e-30"),
        ("imported", 95, "relative", {}, "relative? 95.0 100.0 1e-30"),
        ("loose", 95, "relative", {"overlaps": "tight"}, "relative 95.0 100.0 1e-30"),
        ("loose", 20, "relative", {"evalue": 0.002}, "relative 20.0 100.0 0.002?"),
        ("loose", 20, None, {"cutoff": None}, "20.0 1e-30"),
    ],
)
def test_a_question_mark_follows_what_is_in_doubt(family, bits, verdict, more, shown):
    call = Call("q", family, evalue=1e-30, bits=bits, verdict=verdict, cutoff=100)._replace(**more)
    marked = write_call_table(out := io.StringIO(), [call, Call("none")], MARGINS)
    _, row, uncalled = out.getvalue().splitlines()
    assert " ".join(row.split()).startswith(f"q {family} {shown} ")
    assert (marked, uncalled) == ("?" in shown, "none")
