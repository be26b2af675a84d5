"""The small records that the store hands out and passes around."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from blocksdb.core.family import Family

from .content import digest, utf8


class Stored(NamedTuple):
    """A family, with what is kept beside it and is no part of its hash."""

    family: Family
    settings: Mapping[str, Any]
    """How it was built or imported, as JSON holds it."""
    recipe: str | None = None
    """The caller's digest of its input and settings."""


class FamilySummary(NamedTuple):
    family: str
    blocks: int
    members: int
    dropped: int
    columns: int
    strength: int
    """That of the strongest block."""
    method: str
    """The build's setting of that name, or nothing."""
    description: str
    version: str
    """The content hash."""


class Info(NamedTuple):
    """Counts and hash are those of the working state."""

    location: str
    """Without any password."""
    schema_version: str
    families: int
    blocks: int
    columns: int
    members: int
    motifs: int
    releases: int
    content_hash: str
    families_hash: str
    """Without the motifs: what `classify` gives as its release."""


class Release(NamedTuple):
    name: str
    content_hash: str
    created: str
    """ISO 8601, in UTC."""
    families: int
    note: str
    program_version: str


class Upgrade(NamedTuple):
    """The two schema versions are equal if there was nothing to do."""

    old: str
    new: str
    backup: Path | None


class Build(NamedTuple):
    settings: str
    """A JSON object, with sorted keys."""
    program_version: str

    @property
    def hash(self) -> str:
        return digest(map(utf8, self))

    @property
    def method(self) -> str:
        return str(json.loads(self.settings).get("method", ""))


class Entry(NamedTuple):
    """A family's line in the working state or in a release."""

    name: str
    version: str
    build: Build
    recipe: str | None
