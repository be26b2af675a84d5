"""The finders, each of which proposes candidate blocks in its own way.

Each module has the `FINDER` name that users choose it by, its settings, and a function that
returns candidates for `pipeline.py` to extend and choose among.
"""
