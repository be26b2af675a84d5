"""Finding the relatives of families, in their own database or in another.

`Database.relatives` and the server both go through `ComparedFamilies`. The method itself is
`Comparer.related` in `comparison/comparer.py`.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from blocksdb.api.results import Relative
from blocksdb.comparison.comparer import Comparer, MatchedColumns, RelatedPair, best_alignment
from blocksdb.comparison.family_profiles import FamilyProfiles
from blocksdb.core.arrays import Ints
from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import ModelKey
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.parallel.threads import Progress, thread_count
from blocksdb.search.results.reporting import three_digits
from blocksdb.search.search_options import SearchOptions
from blocksdb.store import Repository

_Label = tuple[ModelKey, int, str | None, str | None, str]
"""A model has a key, a number of columns, an accession, a clan and a description."""


@dataclass(frozen=True, eq=False)
class ComparedFamilies:
    """Some families' profiles, with what the rows say of each. It keeps nothing else of them."""

    profiles: FamilyProfiles
    labels: list[_Label]

    @classmethod
    def of(cls, packed: PackedFamilies, chosen: Ints | None = None, threads: int = 1) -> Self:
        """Prepare the families at these indices, or all."""
        lengths = np.diff(packed.family_column_bounds()).tolist()
        columns = (packed.keys, lengths, packed.accessions, packed.clans, packed.descriptions)
        labels = list(zip(*columns, strict=True))
        profiles = FamilyProfiles.of(packed, chosen, threads)
        return cls(profiles, labels if chosen is None else [labels[i] for i in chosen.tolist()])

    @cached_property
    def indices(self) -> dict[str, list[int]]:
        """The indices of each family's models, by its name."""
        indices = defaultdict(list)
        for index, label in enumerate(self.labels):
            indices[label[0][0]].append(index)
        return dict(indices)

    def relatives(
        self,
        families: Ints,
        evalue: float,
        first_target: int = 0,
        threads: int = 1,
        progress: Progress | None = None,
    ) -> list[Relative]:
        """List these models' families' relatives, best first, among those from `first_target` on.

        Two families have one row, which is that of their best pair of models.
        """
        comparer = Comparer(self.profiles, np.arange(first_target, len(self.labels)), evalue)
        found: dict[str, list[Relative]] = {self.labels[i][0][0]: [] for i in families.tolist()}
        for row in map(self._row, comparer.related(families, threads, progress)):
            if first_target or row.other != row.family:
                found[row.family].append(row)
        best: dict[tuple[str, str], Relative] = {}
        for rows in found.values():
            for row in sorted(rows, key=lambda row: (row.evalue, -row.bits, row.other, row[-2:])):
                best.setdefault((row.family, row.other), row)
        return list(best.values())

    def alignment(self, relative: Relative) -> MatchedColumns:
        """Return the columns that match in one of the rows of a comparison within a database."""
        family = self.indices[relative.family][(relative.subfamily or 1) - 1]
        other = self.indices[relative.other][(relative.other_subfamily or 1) - 1]
        return best_alignment(self.profiles, family, other)

    def _row(self, pair: RelatedPair) -> Relative:
        (family, subfamily), length, *_ = self.labels[pair.family]
        key, other_length, accession, clan, description = self.labels[pair.other]
        other, other_subfamily = key
        return Relative(
            family=family,
            other=other,
            evalue=three_digits(np.array([pair.log_evalue]))[0],
            bits=round(pair.bits, 1) + 0.0,
            family_start=pair.stretch[0],
            family_end=pair.stretch[1],
            other_start=pair.other_stretch[0],
            other_end=pair.other_stretch[1],
            matched=pair.matched,
            family_length=length,
            other_length=other_length,
            other_accession=accession,
            other_clan=clan,
            other_description=description,
            subfamily=subfamily,
            other_subfamily=other_subfamily,
        )


def relatives(
    repository: Repository, names: Sequence[str], against: Repository | None, options: SearchOptions
) -> list[Relative]:
    """Compare the named families, or all, with the others or with another database's."""
    threads = thread_count(options.threads)
    packed = repository.models(options.release, chances=False)
    asked = _indices(repository, packed, names, options.release)
    if against is None:
        compared, first_target = ComparedFamilies.of(packed, None, threads), 0
    else:
        others = ComparedFamilies.of(against.models(chances=False), None, threads)
        own = ComparedFamilies.of(packed, asked, threads)
        profiles = FamilyProfiles.joined(own.profiles, others.profiles)
        compared, first_target = ComparedFamilies(profiles, own.labels + others.labels), len(asked)
        asked = np.arange(len(asked))
        del own, others
    del packed  # Of 25,000 families, it is larger than all that follows.
    return compared.relatives(asked, options.evalue, first_target, threads, options.progress)


def _indices(
    repository: Repository, packed: PackedFamilies, names: Sequence[str], release: str | None
) -> Ints:
    known = defaultdict(list)
    for index, name in enumerate(packed.names):
        known[name].append(index)
    for name in names:
        if name not in known:
            repository.stored(name, release)  # Its error suggests names that are like this one.
            raise DatabaseError(
                f"{repository.location}: {name!r} is no protein family, and only those are compared"
            )
    return np.array([index for name in dict.fromkeys(names or known) for index in known[name]])
