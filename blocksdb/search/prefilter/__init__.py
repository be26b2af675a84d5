"""The prefilters, which choose the families whose chains are worth scoring for a query.

`tiled.py` is the default, and `seeded.py` serves a fast search. Each has a method `passing` that
returns pairs of a family and a window, ordered by family, for `rankings/chains.py` to score.
"""
