"""The composition of a random protein, against which all PSSMs are log-odds."""

import numpy as np

_PER_MILLE = (76, 53, 44, 53, 16, 37, 65, 66, 23, 63, 96, 63, 24, 41, 47, 71, 53, 11, 32, 67)

PROTEIN_FREQUENCIES = np.array(_PER_MILLE) / sum(_PER_MILLE)
"""These are in the order of PROTEIN, and were counted in the built-in UniProt non-members."""

UNKNOWN_SCORE = -8
"""X scores minus one bit, about what a random residue does, so a masked stretch is no hit."""
