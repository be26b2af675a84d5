"""These modules read sequences and alignments as streams of `Record`.

Callers start at `sequence_input`, which recognises the format and runs its reader: `fasta`,
`fastq`, `flatfile`, `stockholm` or `clustal`. All of them clean their text with `residues`.
`molecule_type` then tells protein from nucleotides.
"""
