"""These modules write results to an open text file.

`rows` writes any table of values as TSV, CSV, JSON Lines or aligned text. `gff3` and `bed` write
locations on sequences, and `match_output` writes a motif scan's matches in any of these formats.
"""
