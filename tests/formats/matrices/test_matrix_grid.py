"""A square grid without letters is read only when something says which way it lies."""

import pytest

from blocksdb import InputError
from blocksdb.core.errors import option
from blocksdb.motifs import read

from .motif_samples import COUNTS, C, grid


def test_four_by_four():
    square = grid(C[:4]).encode()
    remedy = option("positions", "rows")
    with pytest.raises(InputError, match=f"4 by 4 without letters is ambiguous.*{remedy}"):
        read(square)
    assert read(square, positions="rows")[0].counts.tolist() == COUNTS[:4]
    assert read(square, positions="columns")[0].counts.T.tolist() == COUNTS[:4]
    assert read(b">a\n" + square + b">b\n" + grid(C).encode())[0].counts.tolist() == COUNTS[:4]
