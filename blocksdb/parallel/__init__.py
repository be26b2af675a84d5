"""Spreading batches of work over threads, processes or a Dask cluster.

Results always come in the order of the input, and only a few batches are under way at a time, so
neither the output nor the memory depends on how the work was spread.
"""
