"""The profiles of a search's families, which are read only when one of them has a candidate.

A library's profiles are several times the size of all else that a search loads.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from blocksdb.core.arrays import Flags
from blocksdb.core.packed_families import PackedProfiles

FetchProfiles = Callable[[list[str]], list[bytes]]
"""Such a function reads the profiles of some families, given the keys that the store gave them."""

_AT_ONCE = 256
"""So many profiles are fetched in one visit to the database."""


class StoredProfiles(PackedProfiles):
    """Profiles that stay in a database or a release file. Threads may share them."""

    def __init__(self, fetch: FetchProfiles, keys: Sequence[str], has_profile: Flags) -> None:
        self._fetch, self._keys, self._has_profile = fetch, keys, has_profile

    def read(self, families: Sequence[int]) -> Iterator[bytes]:
        """Yield the profiles of the families at these indices."""
        for first in range(0, len(families), _AT_ONCE):
            yield from self._fetch([self._keys[f] for f in families[first : first + _AT_ONCE]])

    def __reduce__(self) -> tuple[Any, ...]:
        """Send a cluster's workers all the profiles, since they need not see the database."""
        families = np.flatnonzero(self._has_profile).tolist()
        return PackedProfiles, (dict(zip(families, self.read(families), strict=True)),)
