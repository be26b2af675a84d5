import pytest

from blocksdb.align.seed_input import parse_seeds
from blocksdb.core.errors import InputError


def test_notations():
    assert parse_seeds(["##-#, 1*1", "1101"]) == ("1101", "101")
    for wrong in ("", "0110", "1x1", "1" * 65):
        with pytest.raises(InputError, match="seed"):
            parse_seeds(wrong)
