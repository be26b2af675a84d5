"""The C extension. It is optional: without a compiler the NumPy kernel stands in."""

import sys
from pathlib import Path

from setuptools import Extension, setup

SOURCES = Path("blocksdb/kernels/c")

setup(
    ext_modules=[
        Extension(
            "blocksdb.kernels._native",
            sources=sorted(map(str, SOURCES.glob("*.c"))),
            depends=sorted(map(str, SOURCES.glob("*.h"))),
            # Fused multiply-adds would make results differ from one processor to the next.
            extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-ffp-contract=off"],
            optional=True,
        )
    ]
)
