"""Changing the families that a database has: their members, calibration and cutoffs."""
