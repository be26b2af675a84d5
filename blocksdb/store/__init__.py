"""The store keeps families and releases in SQLite, PostgreSQL or a release file.

It is the only layer that knows SQL, and `api` and `web` use it through `Repository`. The tables are
defined in `schema`, and are read and written with SQLAlchemy. Since that is slow to import, what a
search reads comes through `fast_path`, and the other modules are imported when they are first used.
"""

from .location import file_at
from .records import Change, Damage, FamilySummary, Info, Release, Stored, Upgrade
from .repository import Repository, open_repository, upgrade_database

__all__ = [
    "Change",
    "Damage",
    "FamilySummary",
    "Info",
    "Release",
    "Repository",
    "Stored",
    "Upgrade",
    "file_at",
    "open_repository",
    "upgrade_database",
]
