"""The ways in which the rows of earlier scoring versions differ from today's."""

import numpy as np

from blocksdb.core.arrays import Flags, Floats
from blocksdb.core.packed_families import PackedFamilies


def keeps_overlapping_hits(packed: PackedFamilies) -> Flags:
    """Flag the families whose neighbouring hits may claim the same residues."""
    return np.asarray(packed.scoring_versions == 1)


def ordered_by_evalue(packed: PackedFamilies) -> bool:
    """Tell whether calls go by E-value and not by bits, as they do until a cutoff is given."""
    built = ~packed.has_profile
    return bool(((packed.scoring_versions <= 2) & np.isnan(packed.cutoffs))[built].all())


def fixed_shares(packed: PackedFamilies) -> int | None:
    """Return the number of threads to cut the batches for, if that must always be the same.

    A word of the second version may run on into the next query of its batch, and so find a row.
    """
    return 2 if (packed.scoring_versions == 2).any() else None


def allowance_for_repeats(packed: PackedFamilies) -> Floats:
    """Return the bits less that an old profile's candidates need, if its two cutoffs differ."""
    differences = np.fmax(packed.cutoffs - packed.domain_cutoffs, 0)
    return np.where(packed.scoring_versions < 3, differences / 2, 0)
