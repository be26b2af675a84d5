"""The rankings, which find groups of hits in a query and give them E-values.

`chains.py` is the default, to which a sensitive search adds `sensitive.py` and
`nearest_members.py`. `hypergeometric.py` is the classic search of the BLOCKS server.
"""
