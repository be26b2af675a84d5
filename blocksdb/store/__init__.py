"""Families and releases in SQLite, PostgreSQL or a release file. The only layer that knows SQL."""

from .difference import Change
from .location import file_at
from .motifs import MotifFamily
from .repository import Repository, open_repository, upgrade_database
from .rows import FamilySummary, Info, Release, Stored, Upgrade
from .verification import Damage

__all__ = [
    "Change",
    "Damage",
    "FamilySummary",
    "Info",
    "MotifFamily",
    "Release",
    "Repository",
    "Stored",
    "Upgrade",
    "file_at",
    "open_repository",
    "upgrade_database",
]
