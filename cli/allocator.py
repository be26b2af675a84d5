"""Telling the C library to keep freed memory, which a command may do but a library must not."""

import ctypes
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
"""These are the numbers of the parameters in glibc's malloc.h."""
_MEBIBYTES = {_TRIM_THRESHOLD: 64, _TOP_PAD: 4, _MMAP_THRESHOLD: 8}


def keep_freed_memory() -> None:
    """Have each batch reuse the last one's pages. Asking for fresh ones slows a search."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # Not every C library has the function.
            for parameter, size in _MEBIBYTES.items():
                ctypes.CDLL(None).mallopt(parameter, size << 20)
