"""Give each family the values that tell its members from relatives, a packed row and a profile.

The revision only adds columns that may be NULL, so no row and no hash changes, and a PostgreSQL
role that could read the families still can.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# SQLite reaches a value by reading all before it, so the profile, which few need, comes last.
COLUMNS: tuple[tuple[Any, tuple[str, ...]], ...] = (
    (sa.Text(), ("accession", "clan", "cutoff_origin", "note", "non_members", "score_type")),
    (sa.Double(), ("cutoff", "reversal_weight", "group_location", "group_slope")),
    (sa.Double(), ("domain_cutoff",)),
    (WHOLE, ("overhang",)),
    (WHOLE, ("recruits",)),
    (sa.LargeBinary(), ("member_bits", "block_bits", "sharp_scores", "tile_columns")),
    (sa.LargeBinary(), ("seed_words", "seed_groups")),
    (sa.LargeBinary(), ("chance_sums", "packed_numbers", "packed_spacing", "packed_scores")),
    (sa.Text(), ("recruit_list",)),
    (sa.LargeBinary(), ("profile",)),
)


def upgrade() -> None:
    """Add the columns."""
    for kind, names in COLUMNS:
        for name in names:
            op.add_column("families", sa.Column(name, kind))
