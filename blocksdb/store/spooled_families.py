"""Keeping families in a temporary file until they can all be saved in one transaction.

So an import needs no more memory for a large library, and no lock while it does its slow work.
"""

import json
from collections.abc import Iterator
from itertools import accumulate, pairwise

from blocksdb.formats.files.spool import Spool

from .content import FamilyContent
from .records import Stored


class SpooledFamilies:
    """Families with their settings and recipes, which can be read back any number of times."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._numbers: list[int] = []

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Stored]:
        for number in self._numbers:
            head, _, data = self._spool[number].partition(b"\n")
            settings, recipe, bounds = json.loads(head)
            parts = (data[start:end] for start, end in pairwise(bounds))
            yield Stored(FamilyContent(*parts).family(), settings, recipe)

    def add(self, stored: Stored) -> None:
        """Keep one more family."""
        parts = FamilyContent.of(stored.family)
        head = json.dumps([stored.settings, stored.recipe, [0, *accumulate(map(len, parts))]])
        self._numbers.append(self._spool.add(b"".join([head.encode(), b"\n", *parts])))
