"""Families and motifs, their parts, the working state and releases."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

PROTEIN_BLOCKS = """
CREATE VIEW protein_blocks AS
SELECT m.name AS protein, w.name AS family, w.name || '.' || b.letter AS block,
       b.position AS block_position, g.start AS start, g.start + b.width - 1 AS stop,
       substr(s.residues, CAST(g.start AS INTEGER), CAST(b.width AS INTEGER)) AS segment
FROM working_families w
JOIN members m ON m.family_id = w.family_id
JOIN sequences s ON s.id = m.sequence_id
JOIN segments g ON g.family_id = m.family_id AND g.member = m.position
JOIN blocks b ON b.family_id = g.family_id AND b.position = g.block
"""


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name in names]


def create(table: str, key: list[str], *parts: Any, **options: Any) -> None:
    op.create_table(table, *parts, sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"), **options)


def refer(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{parent}.id"], name=f"fk_{table}_{parent}")


def create_hashed(table: str, *columns: sa.Column[Any]) -> None:
    unique = sa.UniqueConstraint("hash", name=f"uq_{table}_hash")
    create(table, ["id"], *required(WHOLE, "id"), *required(sa.Text, "hash"), *columns, unique)


def create_block_part(table: str, numbers: list[str], array: str, *more: sa.Column[Any]) -> None:
    columns = [*required(WHOLE, "block_id", *numbers), *required(sa.LargeBinary, array), *more]
    create(table, ["block_id"], *columns, refer(table, "block_id", "blocks"))


def create_listing(table: str, key: list[str], *parts: Any) -> None:
    create(
        table,
        key,
        *parts,
        *required(sa.Text, "name"),
        *required(WHOLE, "family_id", "build_id"),
        sa.Column("recipe", sa.Text),
        refer(table, "family_id", "families"),
        refer(table, "build_id", "builds"),
    )
    for column in ("family_id", "build_id"):
        op.create_index(f"ix_{table}_{column}", table, [column])


def upgrade() -> None:
    create_hashed("sequences", *required(sa.Text, "residues"))
    create_hashed("builds", *required(sa.Text, "settings", "program_version"))
    create_hashed(
        "families",
        *required(sa.Text, "name", "description", "alphabet", "background"),
        *required(sa.Double, "tail_location", "tail_slope", "screen_threshold"),
        *required(sa.LargeBinary, "screen_scores"),
    )
    create(
        "members",
        ["family_id", "position"],
        *required(WHOLE, "family_id", "position", "sequence_id"),
        *required(sa.Text, "name", "description"),
        sa.Column("aligned", sa.Text),
        sa.Column("dropped_reason", sa.Text),
        refer("members", "family_id", "families"),
        refer("members", "sequence_id", "sequences"),
    )
    op.create_index("ix_members_sequence_id", "members", ["sequence_id"])
    op.create_index("ix_members_name", "members", ["name"], postgresql_using="hash")
    create(
        "blocks",
        ["id"],
        *required(WHOLE, "id", "family_id", "position", "width"),
        *required(sa.Text, "letter", "finder"),
        refer("blocks", "family_id", "families"),
        sa.UniqueConstraint("family_id", "position", name="uq_blocks_family_id"),
        sa.CheckConstraint("width > 0", name=op.f("ck_blocks_width")),
    )
    create(
        "segments",
        ["family_id", "member", "block"],
        *required(WHOLE, "family_id", "member", "block", "start"),
        *(
            sa.ForeignKeyConstraint(
                ["family_id", column],
                [f"{parent}.family_id", f"{parent}.position"],
                name=f"fk_segments_{parent}",
            )
            for column, parent in (("member", "members"), ("block", "blocks"))
        ),
        sa.CheckConstraint("start > 0", name=op.f("ck_segments_start")),
        sqlite_with_rowid=False,
    )
    create_block_part("pssms", [], "scores")
    create_block_part("spacings", ["shortest", "longest", "first_distance"], "probabilities")
    create_block_part("calibrations", ["value", "strength"], "chance")
    as_given = sa.Column("log_odds", sa.LargeBinary), sa.Column("pattern", sa.Text)
    create_block_part("motifs", [], "counts", *as_given)
    create_listing("working_families", ["name"])
    create(
        "releases",
        ["id"],
        *required(WHOLE, "id"),
        *required(sa.Text, "name", "hash", "created", "note", "program_version"),
        sa.UniqueConstraint("name", name="uq_releases_name"),
    )
    create_listing(
        "release_families",
        ["release_id", "name"],
        *required(WHOLE, "release_id"),
        refer("release_families", "release_id", "releases"),
    )
    op.execute(PROTEIN_BLOCKS)
