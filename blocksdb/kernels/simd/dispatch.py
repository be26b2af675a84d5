"""Which of the three paths runs the loops: avx2, portable (both in C) or numpy."""

import os
import warnings
from functools import cache

from blocksdb.core.errors import BlocksWarning, InputError

try:
    from blocksdb.kernels import _native as native
except ImportError:  # installed without a C compiler
    native = None  # type: ignore[assignment]
    AVAILABLE: tuple[str, ...] = ("numpy",)
else:
    AVAILABLE = ("avx2", "portable", "numpy") if native.HAS_AVX2 else ("portable", "numpy")

__all__ = ["AVAILABLE", "active_path", "native"]


def active_path() -> str:
    """The fastest path on this machine, unless $BLOCKSDB_KERNEL names another."""
    path = os.environ.get("BLOCKSDB_KERNEL") or _fastest()
    if path not in AVAILABLE:
        raise InputError(
            f"BLOCKSDB_KERNEL is {path!r}, which this installation cannot run. "
            f"Unset it, or choose from: {', '.join(AVAILABLE)}."
        )
    return path


@cache
def _fastest() -> str:
    if AVAILABLE[0] == "numpy":
        warnings.warn(
            "this installation has no C kernel, so it runs on NumPy, about a hundred times slower; "
            "install a C compiler, then blocksdb again",
            BlocksWarning,
            stacklevel=1,
        )
    return AVAILABLE[0]
