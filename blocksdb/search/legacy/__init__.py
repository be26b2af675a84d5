"""All that only the families of an earlier scoring version need, so that releases keep their rows.

Such a family goes through the same stages as any other. `stored_fields.py` works out the fields
that it does not state. `old_thresholds.py` gives it the thresholds that it always had,
`old_stages.py` the parts of those that are no number of bits, and `old_rows.py` keeps the order and
the hits of its rows. Nothing here is ever tuned.
"""
