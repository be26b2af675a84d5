"""Measuring what members and non-members score, which gives cutoffs and E-values."""
