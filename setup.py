"""Declare the C extension, which is optional: without a compiler the NumPy twins stand in."""

import sys
from pathlib import Path

from setuptools import Extension, setup

SOURCES = Path("blocksdb/kernels")

setup(
    ext_modules=[
        Extension(
            "blocksdb.kernels._native",
            sources=sorted(map(str, SOURCES.rglob("*.c"))),
            depends=sorted(map(str, SOURCES.rglob("*.h"))),
            # Fused multiply-adds would make results differ from one processor to the next.
            extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-ffp-contract=off"],
            optional=True,
        )
    ]
)
