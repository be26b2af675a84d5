"""Families and releases in SQLite, PostgreSQL or a release file. The only layer that knows SQL."""

from .difference import Change
from .location import file_at
from .motif_family import MotifFamily
from .records import FamilySummary, Info, Release, Stored, Upgrade
from .repository import Repository, open_repository, upgrade_database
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
