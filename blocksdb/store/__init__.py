"""Families and releases in SQLite, PostgreSQL or a release file. The only layer that knows SQL."""

from .repository import Repository, open_repository
from .rows import FamilySummary, Info, Release

__all__ = ["FamilySummary", "Info", "Release", "Repository", "open_repository"]
