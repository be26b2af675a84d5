"""Spreading work over threads or a Dask cluster, with the results in the order of the input."""
