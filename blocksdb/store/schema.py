"""The tables, as the migrations must leave them. docs/schema.md explains them.

Positions and starts count from 1. Blobs are raw little-endian arrays, row by row.
"""

from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

# SQLite keys a table's own b-tree only by a column declared exactly INTEGER.
WHOLE = BigInteger().with_variant(Integer(), "sqlite")

Key = Annotated[int, mapped_column(primary_key=True, autoincrement=False)]
FamilyKey = Annotated[int, mapped_column(ForeignKey("families.id"), primary_key=True)]
BlockKey = Annotated[int, mapped_column(ForeignKey("blocks.id"), primary_key=True)]


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(referred_table_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {int: WHOLE, float: Double, str: Text}


class SequenceRow(Base):
    """Residues, stored once however many members have them."""

    __tablename__ = "sequences"

    id: Mapped[Key]
    hash: Mapped[str] = mapped_column(unique=True)
    residues: Mapped[str]


class FamilyRow(Base):
    """One version of a family. Neither it nor the rows under it are ever updated."""

    __tablename__ = "families"

    id: Mapped[Key]
    hash: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    description: Mapped[str]
    alphabet: Mapped[str]
    background: Mapped[str]
    tail_location: Mapped[float]
    tail_slope: Mapped[float]
    screen_threshold: Mapped[float]
    screen_scores: Mapped[bytes]


class MemberRow(Base):
    """A sequence offered to a family. Dropped ones have a reason, and follow the others."""

    __tablename__ = "members"
    # A PostgreSQL b-tree would refuse a very long name.
    __table_args__ = (Index(None, "name", postgresql_using="hash"),)

    family_id: Mapped[FamilyKey]
    position: Mapped[Key]
    sequence_id: Mapped[int] = mapped_column(ForeignKey("sequences.id"), index=True)
    name: Mapped[str]
    description: Mapped[str]
    aligned: Mapped[str | None]
    dropped_reason: Mapped[str | None]


class BlockRow(Base):
    __tablename__ = "blocks"
    __table_args__ = (
        UniqueConstraint("family_id", "position"),
        CheckConstraint("width > 0", "width"),
    )

    id: Mapped[Key]
    family_id: Mapped[int] = mapped_column(ForeignKey("families.id"))
    position: Mapped[int]
    letter: Mapped[str]
    width: Mapped[int]
    finder: Mapped[str]


class SegmentRow(Base):
    """Where a block lies in a member. The keys force both to be of one family."""

    __tablename__ = "segments"
    __table_args__ = (
        ForeignKeyConstraint(["family_id", "member"], ["members.family_id", "members.position"]),
        ForeignKeyConstraint(["family_id", "block"], ["blocks.family_id", "blocks.position"]),
        CheckConstraint("start > 0", "start"),
        {"sqlite_with_rowid": False},
    )

    family_id: Mapped[Key]
    member: Mapped[Key]
    block: Mapped[Key]
    start: Mapped[int]


class PssmRow(Base):
    __tablename__ = "pssms"

    block_id: Mapped[BlockKey]
    scores: Mapped[bytes]


class SpacingRow(Base):
    __tablename__ = "spacings"

    block_id: Mapped[BlockKey]
    shortest: Mapped[int]
    longest: Mapped[int]
    first_distance: Mapped[int]
    probabilities: Mapped[bytes]


class CalibrationRow(Base):
    __tablename__ = "calibrations"

    block_id: Mapped[BlockKey]
    value: Mapped[int]
    strength: Mapped[int]
    chance: Mapped[bytes]


class MotifRow(Base):
    """Makes a family of one block a motif, which `classify` leaves out."""

    __tablename__ = "motifs"

    block_id: Mapped[BlockKey]
    counts: Mapped[bytes]
    log_odds: Mapped[bytes | None]
    pattern: Mapped[str | None]


class BuildRow(Base):
    """Settings (as JSON) and a program version, shared by all that they built."""

    __tablename__ = "builds"

    id: Mapped[Key]
    hash: Mapped[str] = mapped_column(unique=True)
    settings: Mapped[str]
    program_version: Mapped[str]


class Listing:
    """A name's version in some state. Two builds can give one version, so the build is here."""

    name: Mapped[str] = mapped_column(primary_key=True)
    family_id: Mapped[int] = mapped_column(ForeignKey("families.id"), index=True)
    build_id: Mapped[int] = mapped_column(ForeignKey("builds.id"), index=True)
    recipe: Mapped[str | None]


class WorkingFamilyRow(Listing, Base):
    __tablename__ = "working_families"


class ReleaseRow(Base):
    __tablename__ = "releases"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    hash: Mapped[str]
    created: Mapped[str]
    note: Mapped[str]
    program_version: Mapped[str]


class ReleaseFamilyRow(Listing, Base):
    __tablename__ = "release_families"

    release_id: Mapped[int] = mapped_column(
        ForeignKey("releases.id"), primary_key=True, sort_order=-1
    )
