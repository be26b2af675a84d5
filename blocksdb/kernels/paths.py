"""Which of the three paths runs the loops: avx2, portable (both in C) or numpy."""

import os

from ..core.errors import InputError

try:
    from . import _native as native
except ImportError:  # installed without a C compiler
    native = None  # type: ignore[assignment]
    AVAILABLE: tuple[str, ...] = ("numpy",)
else:
    AVAILABLE = ("avx2", "portable", "numpy") if native.HAS_AVX2 else ("portable", "numpy")

__all__ = ["AVAILABLE", "active_path", "native"]


def active_path() -> str:
    """The fastest path on this machine, unless $BLOCKSDB_KERNEL names another."""
    path = os.environ.get("BLOCKSDB_KERNEL") or AVAILABLE[0]
    if path not in AVAILABLE:
        raise InputError(
            f"BLOCKSDB_KERNEL is {path!r}, which this installation cannot run. "
            f"Unset it, or choose from: {', '.join(AVAILABLE)}."
        )
    return path
