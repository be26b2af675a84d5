"""The search, which turns a batch of queries into calls. It never sees a database.

`Searcher.search` in `searcher.py` runs the whole method and is the place to start. A prefilter
picks the families worth scoring, a ranking finds groups of their hits and gives them E-values, and
`reporting.py` makes the groups into calls. `api/searches/classifying.py` feeds it families and
queries.
"""
