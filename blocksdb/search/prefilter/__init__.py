"""The prefilter, which chooses the families whose chains are worth scoring for a query, and where.

Start with `chances.py`, which has the thresholds of each kind of search and lists the stages.
`cascade.py` runs them. `seeded.py` and `tiled.py` propose matches, and `match_extension.py` tests
those. An engine uses them all through `prefiltering.py`.
"""
