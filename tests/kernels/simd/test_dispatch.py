import pytest

from blocksdb.core.errors import InputError
from blocksdb.kernels.simd.dispatch import AVAILABLE, active_path, allows_avx512


def test_the_c_kernel_is_built():
    assert "portable" in AVAILABLE


def test_a_path_can_be_chosen(monkeypatch):
    monkeypatch.setenv("BLOCKSDB_KERNEL", "numpy")
    assert active_path() == "numpy"
    monkeypatch.setenv("BLOCKSDB_KERNEL", "quantum")
    with pytest.raises(InputError, match="quantum"):
        active_path()


@pytest.mark.skipif("avx2" not in AVAILABLE, reason="needs a processor with AVX2")
def test_avx512_can_be_kept_out(monkeypatch):
    monkeypatch.setenv("BLOCKSDB_KERNEL", "avx2")
    assert allows_avx512()
    monkeypatch.setenv("BLOCKSDB_KERNEL", "avx2-only")
    assert (active_path(), allows_avx512()) == ("avx2", False)
