"""These modules each read one layout of label table as a list of `assignments.Assignment`.

`labels` tries the tools' own layouts first: `cdhit`, `orthofinder`, `roary`, `interproscan`,
`pfam_scan` and `dbcan`. Any other table goes to `columns`, which finds its columns from the titles
and from the sequences' names. It leaves a table with one row for each family to `family_rows`, that
of MMseqs2 to `mmseqs`, and the cells to `family_cells`, `uniprot` and `ranges`.
"""
