"""The verb `annotate`, which gives each gene of a genome its family. Start with `annotating`."""
