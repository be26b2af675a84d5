"""The arithmetic that leads from aligned residues to scores, and from scores to probabilities.

The builder, the search and the pictures share it, so that a score means the same in all of them.
"""
