"""Choosing the seed words and the tiles by which the prefilter finds a family."""
