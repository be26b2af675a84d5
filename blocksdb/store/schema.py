"""This module defines the tables, which docs/maintainers/schema.md explains.

`table_reads` and `table_writes` build their statements from these. Positions and starts count
from 1. Blobs are raw little-endian arrays, row by row.
"""

from typing import Any

import sqlalchemy as sa

from . import optional_values
from .fast_path import escape, unescape
from .packed_rows import DERIVED

# SQLite keys a table's own b-tree only by a column declared exactly INTEGER.
Int64 = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


class EscapedText(sa.TypeDecorator[str]):
    """The type of a column that may hold any text, even what the databases would refuse."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        """Escape text on its way to the database."""
        return None if value is None else escape(value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> str | None:
        """Restore text on its way from the database."""
        return None if value is None else unescape(value)


_TYPES: dict[type, Any] = {str: EscapedText, int: Int64, float: sa.Double, bytes: sa.LargeBinary}


def _required(name: str, *definition: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *definition, nullable=False, **options)


def _key(name: str, *reference: sa.ForeignKey) -> sa.Column[int]:
    """Define a part of a primary key. Writers take turns, so they number rows themselves."""
    return sa.Column(name, Int64, *reference, primary_key=True, autoincrement=False)


def _entry_columns() -> list[sa.Column[Any]]:
    """Define a name's version in a state. Two builds can give one version, so the build is here."""
    return [
        sa.Column("name", EscapedText, primary_key=True),
        _required("family_id", Int64, sa.ForeignKey("families.id"), index=True),
        _required("build_id", Int64, sa.ForeignKey("builds.id"), index=True),
        sa.Column("recipe", EscapedText),
    ]


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(referred_table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def _block_table(name: str, *columns: sa.Column[Any]) -> sa.Table:
    """Define a table that has at most one row for each block."""
    return sa.Table(name, metadata, _key("block_id", sa.ForeignKey("blocks.id")), *columns)


sequences = sa.Table(
    "sequences",
    metadata,
    _key("id"),
    _required("hash", sa.Text, unique=True),
    _required("residues", EscapedText),
)
"""Residues are stored once, however many members have them."""

families = sa.Table(
    "families",
    metadata,
    _key("id"),
    _required("hash", sa.Text, unique=True),
    _required("name", EscapedText),
    _required("description", EscapedText),
    _required("alphabet", EscapedText),
    _required("background", EscapedText),
    _required("tail_location", sa.Double),
    _required("tail_slope", sa.Double),
    _required("screen_threshold", sa.Double),
    _required("screen_scores", sa.LargeBinary),
    *(sa.Column(name, _TYPES[kind]) for name, kind in optional_values.COLUMNS.items()),
    *(sa.Column(name, sa.LargeBinary) for name in DERIVED),
)
"""A row is one version of a family. Only an upgrade ever updates it or the rows under it."""

members = sa.Table(
    "members",
    metadata,
    _key("family_id", sa.ForeignKey("families.id")),
    _key("position"),
    _required("sequence_id", Int64, sa.ForeignKey("sequences.id"), index=True),
    _required("name", EscapedText),
    _required("description", EscapedText),
    sa.Column("aligned", EscapedText),
    sa.Column("dropped_reason", EscapedText),
    # A PostgreSQL b-tree would refuse a very long name.
    sa.Index(None, "name", postgresql_using="hash"),
)
"""A row is a sequence offered to a family. Dropped ones have a reason, and follow the others."""

blocks = sa.Table(
    "blocks",
    metadata,
    _key("id"),
    _required("family_id", Int64, sa.ForeignKey("families.id")),
    _required("position", Int64),
    _required("letter", sa.Text),
    _required("width", Int64),
    _required("finder", EscapedText),
    sa.UniqueConstraint("family_id", "position"),
    sa.CheckConstraint("width > 0", "width"),
)

segments = sa.Table(
    "segments",
    metadata,
    _key("family_id"),
    _key("member"),
    _key("block"),
    _required("start", Int64),
    sa.ForeignKeyConstraint(["family_id", "member"], ["members.family_id", "members.position"]),
    sa.ForeignKeyConstraint(["family_id", "block"], ["blocks.family_id", "blocks.position"]),
    sa.CheckConstraint("start > 0", "start"),
    sqlite_with_rowid=False,
)
"""A row says where a block lies in a member. The keys force both to be of one family."""

pssms = _block_table("pssms", _required("scores", sa.LargeBinary))

spacings = _block_table(
    "spacings",
    _required("shortest", Int64),
    _required("longest", Int64),
    _required("first_distance", Int64),
    _required("probabilities", sa.LargeBinary),
)

calibrations = _block_table(
    "calibrations",
    _required("value", Int64),
    _required("strength", Int64),
    _required("chance", sa.LargeBinary),
)

motifs = _block_table(
    "motifs",
    _required("counts", sa.LargeBinary),
    sa.Column("log_odds", sa.LargeBinary),
    sa.Column("pattern", EscapedText),
)
"""A row makes a family of one block a motif, which `classify` leaves out."""

builds = sa.Table(
    "builds",
    metadata,
    _key("id"),
    _required("hash", sa.Text, unique=True),
    _required("settings", sa.Text),
    _required("program_version", sa.Text),
)
"""A row holds settings, as JSON in ASCII, and a program version, for all that they built."""

working_families = sa.Table("working_families", metadata, *_entry_columns())

removed_families = sa.Table(
    "removed_families", metadata, sa.Column("name", EscapedText, primary_key=True)
)
"""A row is a name that a removed family had, under which no input is to bring it back."""

releases = sa.Table(
    "releases",
    metadata,
    _key("id"),
    _required("name", EscapedText, unique=True),
    _required("hash", sa.Text),
    _required("created", EscapedText),
    _required("note", EscapedText),
    _required("program_version", EscapedText),
)

release_families = sa.Table(
    "release_families",
    metadata,
    _key("release_id", sa.ForeignKey("releases.id")),
    *_entry_columns(),
)
