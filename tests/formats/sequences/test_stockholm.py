"""Stockholm files give their rows and descriptions."""

import pytest

from blocksdb.core.sequence import Record

from ..sequence_samples import read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


def test_stockholm_descriptions_and_tabs():
    text = "# STOCKHOLM 1.0\n#=GF CC\n#=GS a DE the first\n# note\na\tMK.v\n//\n"
    assert read(text) == [Record("a", "MKV", "the first", "MK-V")]


@pytest.mark.parametrize("text", ["# STOCKHOLM 1.0\na M_K~V!\n//\n", "CLUSTAL W\n\na M_K~V!\n"])
def test_an_alignment_has_the_gaps_that_hmmer_knows(text):
    assert read(text) == [Record("a", "MKVX", "", "M-K-VX")]
