"""All that only the families of an earlier scoring version need, so that releases keep their rows.

Such a family goes through the same stages as any other. `stored_fields.py` works out the fields
that it does not state, `old_thresholds.py` gives it the prefilter's thresholds that it always had,
with `old_stages.py`, and `old_rows.py` keeps the order and the hits of its rows. Nothing here is
ever tuned.
"""
