"""Motifs: a family of one block that is known by its counts."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "motifs",
        sa.Column(
            "block_id",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            sa.ForeignKey("blocks.id", name="fk_motifs_blocks"),
            autoincrement=False,
        ),
        sa.Column("counts", sa.LargeBinary, nullable=False),
        sa.Column("log_odds", sa.LargeBinary),
        sa.Column("pattern", sa.Text),
        sa.PrimaryKeyConstraint("block_id", name="pk_motifs"),
    )
