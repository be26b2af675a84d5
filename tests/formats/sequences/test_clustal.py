"""Clustal files are read as the various aligners write them."""

import pytest

from blocksdb.core.errors import BlocksWarning
from blocksdb.core.sequence import Record

from ..sequence_samples import read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


@pytest.mark.parametrize("title", ["CLUSTAL O(1.2.4)", "Other 2 multiple sequence alignment"])
def test_clustal_with_counts_marks_and_repeated_names(title):
    text = f"{title}\n\na\tMK-V 3\na\tMKLV 4\n \t**.*\n\na\tW 4\na\tW 5\n \t*"
    with pytest.warns(BlocksWarning, match="repeated"):
        assert read(text) == [Record("a", "MKVW", "", "MK-VW"), Record("a", "MKLVW", "", "MKLVW")]
