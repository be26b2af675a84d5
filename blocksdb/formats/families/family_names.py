"""Finding the family that a user or a table means, by its name or by its accession."""

import re
from collections import defaultdict
from collections.abc import Mapping


def without_version(accession: str) -> str:
    """Drop the version of an accession such as `PF00041.20`. Any other text stays as it is."""
    return re.sub(r"^([A-Za-z][\w-]*\d)\.\d+$", r"\1", accession)


class FamilyNames:
    """Some families, given each one's accession by its name, and any other names that they have.

    A family's own name counts first, then its accession, and then the others in their order.
    """

    def __init__(
        self, accessions: Mapping[str, str | None], *others: Mapping[str, str | None]
    ) -> None:
        self._names = accessions.keys()
        stems = {name: own and without_version(own) for name, own in accessions.items()}
        self._accessions, self._stems, *self._others = map(_inverted, (accessions, stems, *others))

    def meant_by(self, *keys: str) -> list[str]:
        """List the families that a row means, given its keys from the most telling one on."""
        first, *others = map(self._having, keys)
        for narrower in filter(None, others):
            first = [name for name in first if name in narrower] or first
        # A later key that many families share, such as the accession "Custom", tells nothing.
        return first or next((own for own in others if len(own) == 1), [])

    def _having(self, key: str) -> list[str]:
        if key in self._names:
            return [key]
        found = [self._accessions.get(key), self._stems.get(without_version(key))]
        return next(filter(None, [*found, *(own.get(key) for own in self._others)]), [])


def _inverted(keys: Mapping[str, str | None]) -> dict[str, list[str]]:
    families = defaultdict(list)
    for name, key in keys.items():
        if key:
            families[key].append(name)
    return families
