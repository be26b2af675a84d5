"""The builder, which turns a family's sequences into calibrated blocks. It never sees a database.

`build_family` in `pipeline.py` runs the whole method and is the place to start. The `finders/`
propose candidates, `blocks/` chooses among them, `indexing/` prepares the result for the prefilter,
and `judging/` measures what it scores. `api/training/` feeds it families and saves what it makes.
"""
