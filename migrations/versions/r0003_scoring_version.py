"""Let each family state the scoring that it was made for, and the subjects of its note.

The revision only adds columns that may be NULL, so no row and no hash changes.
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
}


def upgrade() -> None:
    """Add the columns."""
    for name, kind in COLUMNS.items():
        op.add_column("families", sa.Column(name, kind))
