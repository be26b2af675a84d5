"""The inner loops that align two sequences with gaps, for `blocksdb.align`."""
