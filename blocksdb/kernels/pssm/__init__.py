"""The inner loops that score PSSMs and weight matrices along sequences.

A classification runs `banded`, after `tile_alignment` if it is sensitive, and then `chain`. `scan`
scores single blocks exactly, `threshold_scan` finds the sites of motifs, and `gibbs_sweep` samples
sites for discovery.
"""
