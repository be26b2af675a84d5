"""These modules read sequences and alignments as streams of `Record`.

Callers start at `sequence_input`, which recognises the format and runs its reader: `fasta`,
`fastq`, `flatfile`, `stockholm` or `clustal`. All of them clean their text with `residues`.
`a3m` finds the alignment in FASTA that has insertions, and `molecule_type`
tells protein from nucleotides.
"""
