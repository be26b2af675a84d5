"""The writers of results: rows, GFF3 and BED."""
