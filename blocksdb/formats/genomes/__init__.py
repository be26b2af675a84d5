"""These modules find the genes of a genome, in whatever form it comes, for `annotate`.

Start with `genome_input`. Each reader gives `GeneSet`s, whose annotation is lines of GFF3, and
`annotated_gff` writes those with the families added.
"""
