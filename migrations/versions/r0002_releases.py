"""Releases: named, frozen lists of family versions."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "releases",
        sa.Column("id", WHOLE, autoincrement=False),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("name", "hash", "created", "note", "program_version")
        ),
        sa.PrimaryKeyConstraint("id", name="pk_releases"),
        sa.UniqueConstraint("name", name="uq_releases_name"),
    )
    parents = {"release_id": "releases", "family_id": "families", "build_id": "builds"}
    op.create_table(
        "release_families",
        *(
            sa.Column(
                column,
                WHOLE,
                sa.ForeignKey(f"{parent}.id", name=f"fk_release_families_{parent}"),
                nullable=False,
            )
            for column, parent in parents.items()
        ),
        sa.Column("name", sa.Text),
        sa.Column("recipe", sa.Text),
        sa.PrimaryKeyConstraint("release_id", "name", name="pk_release_families"),
    )
    for column in ("family_id", "build_id"):
        op.create_index(f"ix_release_families_{column}", "release_families", [column])
