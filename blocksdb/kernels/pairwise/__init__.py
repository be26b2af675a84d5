"""The inner loops that align two sequences with gaps, or two families."""
