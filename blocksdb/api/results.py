"""The small records that the API hands back."""

from collections.abc import Callable
from typing import NamedTuple

Progress = Callable[[int, float | None], object]
"""Told now and then how many items are done, and what share that is, if it is known."""


class BuildResult(NamedTuple):
    family: str
    status: str
    """built, imported, unchanged or failed."""
    blocks: int | None = None
    members: int | None = None
    dropped: int | None = None
    columns: int | None = None
    strength: int | None = None
    """That of the strongest block."""
    note: str = ""
    """Who was dropped and why, or why the family failed."""


class CallChange(NamedTuple):
    """A query whose best family, or set of families, differs between two states."""

    query: str
    change: str
    """gained (it had no call), lost (it has none now) or changed."""
    old_family: str | None
    new_family: str | None
    old_evalue: float | None
    new_evalue: float | None
    """These four are of its best call."""
    families_gained: tuple[str, ...]
    families_lost: tuple[str, ...]


class FamilyEvaluation(NamedTuple):
    family: str
    members: int
    tested: int
    """Members that were held back while the family was built from others."""
    found: int
    """Of those, the ones for which no wrong family was called better on the same stretch."""
    recall: float | None
    missed: int
    """Those without a call."""
    confused: int
    confused_with: str
    """The families that were called instead, with counts."""
