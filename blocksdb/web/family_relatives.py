"""A family's relatives as the server finds and draws them.

All the families of a state must be prepared before one can be compared, which in a large library
takes seconds. A family's page never waits for that, and links to the page of relatives until some
request has had it done.
"""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blocksdb.api.analyses.relating import ComparedFamilies
from blocksdb.api.results import Relative
from blocksdb.core.family import ModelKey
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.report.family_view import FamilyView
from blocksdb.report.paired_logos import paired_logos
from blocksdb.report.svg import SvgFragment
from blocksdb.search.search_options import SearchOptions

from .server_limits import Refusal

QUICK_COLUMNS = 600_000
"""Families with so many columns in all are prepared in about a third of a second."""
_LISTS_KEPT = 1000
_DRAWN, _PANELS = 3, 4
"""So many relatives are drawn unasked, each in so many panels."""


class DrawnRelative(NamedTuple):
    """A relative, with its logos under the family's."""

    row: Relative
    logos: list[SvgFragment]


class ShownRelatives(NamedTuple):
    """What a page shows of a family's relatives."""

    name: str
    rows: list[Relative] | None
    """This is None if finding them would make the page slow."""
    drawn: list[DrawnRelative]
    whole: bool = False
    """The matches are drawn in full, and not only their best stretches."""


class StateRelatives:
    """Finds the relatives of the families of one state, and keeps them."""

    def __init__(
        self, packed: Callable[[], PackedFamilies], view_of: Callable[[ModelKey], FamilyView]
    ) -> None:
        self._packed, self._view_of = packed, view_of
        self._compared: ComparedFamilies | None = None
        self._preparing = threading.Lock()
        self.of = lru_cache(_LISTS_KEPT)(self._of)

    def brief(self, name: str, quick_columns: int) -> ShownRelatives:
        """Give what a family's own page shows, if no more columns than these need preparing."""
        if self._compared is None and len(self._packed().scores) > quick_columns:
            return ShownRelatives(name, None, [])
        return self.shown(name, None)

    def shown(self, name: str, other: str | None) -> ShownRelatives:
        """Give the relatives, with all of the match with `other`, or else parts of the best few."""
        rows = self.of(name)
        drawn = rows[:_DRAWN] if other is None else [row for row in rows if row.other == other]
        if other is not None and not drawn:
            raise Refusal(404, f"{other!r} is no relative of {name!r}")
        panels = _PANELS if other is None else None
        return ShownRelatives(name, rows, [self._drawn(row, panels) for row in drawn], not panels)

    def _of(self, name: str) -> list[Relative]:
        compared = self._prepared()
        if name not in compared.indices:
            raise Refusal(404, f"there is no protein family {name!r}")
        return compared.relatives(np.array(compared.indices[name]), SearchOptions.evalue)

    def _drawn(self, row: Relative, panels: int | None) -> DrawnRelative:
        own, other = map(
            self._view_of, [(row.family, row.subfamily), (row.other, row.other_subfamily)]
        )
        return DrawnRelative(row, paired_logos(own, other, self._prepared().alignment(row), panels))

    def _prepared(self) -> ComparedFamilies:
        with self._preparing:
            if self._compared is None:
                self._compared = ComparedFamilies.of(self._packed())
            return self._compared
