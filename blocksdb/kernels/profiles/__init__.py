"""HMMER 3's scores and domains for an imported profile, several times as fast as HMMER finds them.

`forward.py` says what is computed, and `forward.c` binds it. Each C file uses only those before it
in this list: `model` lays a profile out, `passes` has the Forward and Backward algorithms,
`filters` has HMMER's filters, `clusters` and `ensemble` split a region by sampling alignments, and
`domains` finds and scores the domains of one sequence.
"""
