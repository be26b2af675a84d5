"""These modules read and write motifs and substitution matrices.

For motifs, callers start at `motif_files`, which chooses the format's module: `meme`, `meme_xml`,
`transfac`, `sites`, `matrix_grid` (JASPAR and plain counts) or `matrix_table`. The readers share
`matrix_text`, and the writers share `matrix_writing`. `ncbi_matrix` handles substitution matrices.
"""
