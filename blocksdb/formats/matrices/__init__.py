"""These modules read and write motifs and substitution matrices.

For motifs, callers start at `motif_files`. It has `motif_formats` recognise a file, and hands it to
the module of that format. `matrix_grid` reads all that are grids of numbers, with `homer` and
`cisbp` for their headers. The readers share `matrix_text` and `matrix_cells`, and the writers share
`matrix_writing`. `meme_background` reads backgrounds, and `ncbi_matrix` substitution matrices.
"""
