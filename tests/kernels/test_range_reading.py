import numpy as np
import pytest

from blocksdb.kernels.range_reading import NO_CODONS, copy_ranges, read_ranges
from blocksdb.kernels.simd.dispatch import AVAILABLE

CODONS = np.arange(250, dtype=np.uint8).reshape(2, -1)
TEXT = np.array([0, 1, 2, 3, 4, 0, 1], np.uint8)


@pytest.mark.parametrize("path", AVAILABLE)
def test_ranges_are_copied_or_translated_on_either_strand(path):
    firsts, sizes, steps = np.array([(5, 2, 1), (1, 2, 3), (7, 0, 3), (6, 2, -3)]).T
    forward, backward = [25 + 10 + 3, 100 + 0 + 1], [125 + 25 + 0 + 4, 125 + 75 + 10 + 1]
    assert read_ranges(TEXT, firsts, sizes, steps, CODONS, path).tolist() == [
        0,
        1,
        *forward,
        *backward,
    ]


def test_nothing_need_be_read():
    assert len(copy_ranges(TEXT[:0], np.zeros(2, int), np.zeros(2, int))) == 0


@pytest.mark.parametrize(
    "asked", [(6, 2, 1), (2, 2, 3), (4, 2, -3), (-1, 1, 1), (7, 1, -3), (0, 1, 2)]
)
def test_the_c_kernel_stays_within_the_text(asked):
    with pytest.raises(ValueError, match="within the text"):
        read_ranges(TEXT, *np.array(asked)[:, None], NO_CODONS, "portable")
