"""From aligned residues to scores, and from scores to probabilities."""
