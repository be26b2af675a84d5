"""The two ways in which the rows of earlier scoring versions differ from today's."""

import numpy as np

from blocksdb.core.arrays import Flags
from blocksdb.core.packed_families import PackedFamilies


def keeps_overlapping_hits(packed: PackedFamilies) -> Flags:
    """Flag the families whose neighbouring hits may claim the same residues."""
    return np.asarray(packed.scoring_versions == 1)


def ordered_by_evalue(packed: PackedFamilies) -> bool:
    """Tell whether calls go by E-value and not by bits, as they do until a cutoff is given."""
    built = ~packed.has_profile
    return bool(((packed.scoring_versions <= 2) & np.isnan(packed.cutoffs))[built].all())
