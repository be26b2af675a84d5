"""Let each family state its scoring, its scope, its subfamilies and what a curator decided.

The revision only adds an empty table, and columns that may be NULL, so no row and no hash changes.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

COLUMNS: dict[str, Any] = {
    "scoring_version": WHOLE,
    "backward_bits": sa.Double(),
    "trace_band": WHOLE,
    "note_kinds": sa.Text(),
    "seed_location": sa.Double(),
    "extension_location": sa.Double(),
    "seeds_per_bit": sa.Double(),
    "scope": sa.Text(),
    "cutoff_imported": WHOLE,
    "subfamilies": WHOLE,
    "subfamily_list": sa.Text(),
    "learned_cutoff": sa.Double(),
    "attributes": sa.Text(),
    "decisions": sa.Text(),
    "member_hashes": sa.LargeBinary(),
    "representatives": sa.LargeBinary(),
}


def upgrade() -> None:
    """Add the columns and the table."""
    for name, kind in COLUMNS.items():
        op.add_column("families", sa.Column(name, kind))
    op.create_table(
        "removed_families",
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_removed_families"),
    )
