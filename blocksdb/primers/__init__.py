"""Designing CODEHOP primers, which amplify unknown members of a family from its conserved blocks.

Start at `design_primers` in `primer_design.py`. It reads the family as `templates` of an
`unseen_member`, chooses the `degenerate_cores`, adds clamps from a `codon_usage`, and checks the
results in `oligos`. `primer_pairs.py` then matches forward primers with reverse ones.
"""
