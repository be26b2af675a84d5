"""Comparing families with families, to find those that are related.

Start at `Comparer.related` in `comparer.py`. `family_profiles.py` prepares the families for it, and
`column_states.py` spells them in the alphabet of its filter.
"""
