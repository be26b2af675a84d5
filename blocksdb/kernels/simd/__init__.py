"""The vector operations, and the choice of the path that runs them.

A kernel's `_loop.h` is written once over the operations that `avx2.c` and `portable.c` both define.
`dispatch` chooses between these and NumPy, and `lanes` lays matrices out for them.
"""
