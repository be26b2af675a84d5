"""Give each family the values that tell its members from its relatives, and a profile.

The revision only adds columns that may be NULL, so no row and no hash changes, and a PostgreSQL
role that could read the families still can.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

COLUMNS: tuple[tuple[Any, tuple[str, ...]], ...] = (
    (sa.Text(), ("accession", "clan", "cutoff_origin", "note", "non_members", "score_type")),
    (sa.Double(), ("cutoff", "reversal_weight", "group_location", "group_slope")),
    (sa.Double(), ("domain_cutoff",)),
    (WHOLE, ("overhang",)),
    (sa.LargeBinary(), ("member_bits", "block_bits", "sharp_scores", "piece_tiles", "profile")),
)


def upgrade() -> None:
    """Add the columns."""
    for kind, names in COLUMNS:
        for name in names:
            op.add_column("families", sa.Column(name, kind))
