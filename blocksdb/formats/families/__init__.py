"""These modules read the files that define families.

`training` gathers each family's members for a build. It uses `labels` to read a label table, which
has a reader for each kind of table in `layouts/`, and uses `identifiers` to find the sequences that
the labels mean. `blocks` reads and writes finished families in the BLOCKS text format.
"""
