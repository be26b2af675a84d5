"""The formats package reads and writes files, and knows nothing of databases or searches.

It has five parts, and each imports only from those on the lines above it:

- `files` opens, decompresses and decodes input, and writes output files whole.
- `sequences` reads sequences and alignments, and `results` writes rows, BED and GFF3.
- `families` reads what defines families, and `matrices` reads and writes motifs and
  substitution matrices.

Every reader reports bad input as an `InputError` that names the file and, if it can, the line.
"""
