"""The builder, which turns a family's sequences into calibrated blocks. It never sees a database.

`build_family` in `pipeline.py` runs the whole method and is the place to start. The finders propose
candidates, `extension.py` grows them, `path.py` chooses among them, and `calibration.py` measures
what the result scores by chance. `api/building.py` feeds it families and saves what it makes.
"""
