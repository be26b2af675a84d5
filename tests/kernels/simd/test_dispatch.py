import pytest

from blocksdb.core.errors import InputError
from blocksdb.kernels.simd.dispatch import AVAILABLE, active_path


def test_the_c_kernel_is_built():
    assert "portable" in AVAILABLE


def test_a_path_can_be_chosen(monkeypatch):
    monkeypatch.setenv("BLOCKSDB_KERNEL", "numpy")
    assert active_path() == "numpy"
    monkeypatch.setenv("BLOCKSDB_KERNEL", "quantum")
    with pytest.raises(InputError, match="quantum"):
        active_path()
