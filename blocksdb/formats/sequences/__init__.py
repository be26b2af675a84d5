"""The readers of sequences and alignments."""
