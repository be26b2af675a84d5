"""Protein-family blocks: build a database from classified sequences, and search it."""
