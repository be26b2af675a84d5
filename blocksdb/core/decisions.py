"""What a curator has decided about a family, which every command that makes it again respects."""

from typing import NamedTuple

from .sequence import Record

Attributes = tuple[tuple[str, str], ...]
"""These are pairs of a name and a value, such as `("ec", "2.7.4.3")`."""


class Decisions(NamedTuple):
    """The decisions about a family that its members and its cutoff do not show.

    Attributes:
        added: The names of the members that `add` or `merge` brought, which no input need hold.
        removed: The members that were removed, which no input brings back.
        non_members: The known non-members that resemble it.
        former_names: Its earlier names, from the first. An input may still use them.
        merged: The names of the families that were merged into it.
        described: Which of `description`, `accession` and `clan` a curator gave it.
    """

    added: tuple[str, ...] = ()
    removed: tuple[Record, ...] = ()
    non_members: tuple[Record, ...] = ()
    former_names: tuple[str, ...] = ()
    merged: tuple[str, ...] = ()
    described: tuple[str, ...] = ()

    @property
    def other_names(self) -> tuple[str, ...]:
        """All the names under which an input may know the family, besides its own."""
        return (*self.former_names, *self.merged)


NO_DECISIONS = Decisions()
