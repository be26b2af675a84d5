"""The way from a kernel's Python module into C.

This module loads the extension, and chooses which of three paths runs the loops: `avx2` or
`portable`, both in C, or `numpy`. The first may turn to AVX-512, unless `avx2-only` is asked for.
"""

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.errors import BlocksWarning, InputError

try:
    from blocksdb.kernels import _native as native
except ImportError:  # installed without a C compiler
    native = None  # type: ignore[assignment]
    AVAILABLE: tuple[str, ...] = ("numpy",)
else:
    AVAILABLE = ("avx2", "portable", "numpy") if native.HAS_AVX2 else ("portable", "numpy")

__all__ = ["AVAILABLE", "active_path", "allows_avx512", "collect_rows", "native"]


def active_path() -> str:
    """Name the fastest path on this machine, or the one that $BLOCKSDB_KERNEL asks for."""
    path = os.environ.get("BLOCKSDB_KERNEL") or _fastest()
    if path.removesuffix("-only") == "avx2" and "avx2" in AVAILABLE:
        return "avx2"
    if path not in AVAILABLE:
        raise InputError(
            f"BLOCKSDB_KERNEL is {path!r}, which this installation cannot run. "
            f"Unset it, or choose from: {', '.join(AVAILABLE)}."
        )
    return path


def allows_avx512() -> bool:
    """Tell whether the path `avx2` may use AVX-512 where the processor has it."""
    return os.environ.get("BLOCKSDB_KERNEL") != "avx2-only"


def collect_rows(kernel: Callable[..., int], *arguments: object, out: NDArray[Any]) -> NDArray[Any]:
    """Return the rows that a C kernel writes, calling it again with a larger buffer if need be.

    Args:
        kernel: A function that writes as many rows as fit in its last argument, and returns how
            many there are in all.
        *arguments: The kernel's other arguments.
        out: The first buffer to try. It can be generous, as unwritten pages cost nothing.
    """
    while (count := kernel(*arguments, out)) > len(out):
        out = np.empty((count, *out.shape[1:]), out.dtype)
    return out[:count]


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
