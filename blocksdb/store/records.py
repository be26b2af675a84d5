"""These are the records that `Repository` takes and returns.

All but `Stored` are public, and the command line writes them as rows.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from blocksdb.core.decisions import Attributes, Decisions
from blocksdb.core.family import Family


class Stored(NamedTuple):
    """A family, with what is kept beside it and is no part of its hash.

    Attributes:
        family: The family itself.
        settings: How it was built or imported, in the types that JSON holds.
        recipe: The caller's digest of its input and settings, if it gave one.
    """

    family: Family
    settings: Mapping[str, Any]
    recipe: str | None = None


class Curation(NamedTuple):
    """What a curator or a library may have given a working family, as `Family` explains it."""

    name: str
    description: str
    accession: str | None
    clan: str | None
    cutoff: float | None
    cutoff_origin: str | None
    domain_cutoff: float | None
    score_type: str | None
    cutoff_imported: int | None
    attributes: Attributes
    decisions: Decisions
    is_profile: bool

    @classmethod
    def of(cls, family: Family) -> "Curation":
        """Take these values from a whole family."""
        return cls._make([*(getattr(family, n) for n in cls._fields[:-1]), bool(family.profile)])


class FamilySummary(NamedTuple):
    """One family's row in the list that `Database.families` returns.

    Attributes:
        family: The family's name.
        blocks: The number of its blocks.
        members: The number of its members.
        dropped: The number of sequences that were offered to it and left out.
        columns: The total width of its blocks.
        strength: The strength of its strongest block.
        method: The `method` setting of its build, or an empty string if there is none.
        description: The family's description.
        version: The SHA-256 of its content, in hexadecimal.
        accession: Its accession, if it has one.
        clan: Its clan, if it has one.
        cutoff: The bits that a whole member needs, if it has a cutoff.
        cutoff_origin: `learned`, `default`, `file` or `set`, as `Family` explains.
        recruits: The number of sequences that enrichment added, if it added any.
        subfamilies: The number of its models, which is 1 unless it is divided.
        scope: `field` or `selection`, as `Family` explains, if its calls have a probability.
        attributes: The names and values of what else a curator says of it.
    """

    family: str
    blocks: int
    members: int
    dropped: int
    columns: int
    strength: int
    method: str
    description: str
    version: str
    accession: str | None = None
    clan: str | None = None
    cutoff: float | None = None
    cutoff_origin: str | None = None
    recruits: int | None = None
    subfamilies: int = 1
    scope: str | None = None
    attributes: Attributes = ()


class Info(NamedTuple):
    """A description of a database and its working state, as `Database.info` returns it.

    Attributes:
        location: The database's path or URL, without any password.
        schema_version: The revision of its schema, or the format of a release file.
        families: The number of families, not counting motifs.
        blocks: The number of blocks in those families.
        columns: The total width of those blocks.
        members: The number of members of those families.
        motifs: The number of stored motifs.
        releases: The number of releases.
        content_hash: The hash of the whole working state, which a release of it would have.
        families_hash: The hash without the motifs, which `classify` gives as its release.
    """

    location: str
    schema_version: str
    families: int
    blocks: int
    columns: int
    members: int
    motifs: int
    releases: int
    content_hash: str
    families_hash: str


class Release(NamedTuple):
    """A working state that was frozen under a name, and never changes.

    Attributes:
        name: The release's name.
        content_hash: The SHA-256 that identifies its families and motifs, in hexadecimal.
        created: When it was made, in ISO 8601 form and in UTC.
        families: The number of its families, counting motifs.
        note: The note that it was given, or an empty string.
        program_version: The version of blocksdb that made it.
    """

    name: str
    content_hash: str
    created: str
    families: int
    note: str
    program_version: str


class Change(NamedTuple):
    """How one family differs between two states, as `Releases.diff` reports it.

    Attributes:
        family: The family's name.
        change: Whether it was "added", "removed" or "changed".
        parts: Which of "members", "recruits", "blocks", "calibration", "description", "cutoff",
            "attributes" and "non-members" differ in a changed family.
        members_added: The names of the members that a changed family gained.
        members_removed: The names of the members that it lost. A member whose residues changed
            is among both the added and the removed.
        old_values: What it had for each value that differs, such as "cutoff=488.1".
        new_values: What it has for each of them. A family that was renamed has its names here.
    """

    family: str
    change: Literal["added", "removed", "changed"]
    parts: tuple[str, ...] = ()
    members_added: tuple[str, ...] = ()
    members_removed: tuple[str, ...] = ()
    old_values: tuple[str, ...] = ()
    new_values: tuple[str, ...] = ()


class Damage(NamedTuple):
    """One fault that `Releases.verify` found.

    Attributes:
        release: The damaged release, or None for the working state or the database as a whole.
        family: The damaged family, or None if the fault is not in one family.
        problem: What is wrong, in words.
    """

    release: str | None
    family: str | None
    problem: str


class Upgrade(NamedTuple):
    """The outcome of `blocksdb.upgrade`.

    Attributes:
        old: The schema version that the database had.
        new: The schema version that it has now, which equals `old` if there was nothing to do.
        backup: The copy that was made of a SQLite file before it was changed, or else None.
    """

    old: str
    new: str
    backup: Path | None
