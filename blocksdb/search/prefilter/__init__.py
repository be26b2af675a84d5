"""The prefilters, which choose the families whose chains are worth scoring for a query, and where.

Start with `cascade.py`, which is the default. Its first stages are `seeded.py` and `tiled.py`, and
its second is `match_extension.py`. `single_stage.py` serves the families that were stored
without seeds.
"""
