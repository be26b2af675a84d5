"""The rankings, each of which finds groups of hits and gives them E-values."""
