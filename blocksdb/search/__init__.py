"""The search, which turns a batch of queries into calls. It never sees a database.

`Searcher.search` in `searcher.py` runs the whole method and is the place to start. `queries/` reads
the batch in all its frames, the `engines/` find domains there behind a `prefilter/`, `judging/`
orders them and tells members from relatives, and `results/` makes them into calls. Only families
that an earlier release stored need `legacy/`.
"""
