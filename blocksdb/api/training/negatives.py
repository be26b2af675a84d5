"""Known non-members, which a curator gives to `build` or `cutoff` to sharpen the cutoffs.

A search picks out those that resemble each family, and `builder/judging/cutoffs.py` does the rest.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

from blocksdb.builder.judging.cutoffs import with_non_members
from blocksdb.builder.subfamilies.whole_family import with_models
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, option
from blocksdb.core.family import Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams
from blocksdb.parallel.threads import on_threads
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches


class Negatives:
    """Proteins that belong to none of the families. It is false if none were given."""

    def __init__(self, sequences: Sequences | None, limits: Limits) -> None:
        self._records: list[Record] = []
        size = 0
        for origin, stream in as_streams(() if sequences is None else sequences, limits):
            alphabet, records = detect_alphabet(stream, origin)
            if alphabet != PROTEIN:
                raise InputError(f"{origin}: {option('negatives')} takes proteins, and this is DNA")
            for record in records:
                self._records.append(record._replace(aligned=None))
                if (size := size + len(record.residues)) > limits.loaded_size:
                    raise limits.refusal("loaded_size", origin)
        if sequences is not None and not self._records:
            raise InputError(f"{option('negatives')} holds no sequences")

    def __bool__(self) -> bool:
        return bool(self._records)

    @property
    def residues(self) -> set[str]:
        """The sequences' residues."""
        return {record.residues for record in self._records}

    @property
    def digest(self) -> str:
        """A hash of the sequences, by which a build notices that they have changed."""
        return hashlib.sha256(
            " ".join(sorted(r.residues for r in self._records)).encode()
        ).hexdigest()

    def applied_to(self, families: Sequence[Family], threads: int) -> list[Family]:
        """Return calibrated families with their cutoffs raised over these sequences."""
        if not self or not families:
            return list(families)
        # Scaled so, the threshold is the same for each family however many are searched at once.
        packed = PackedFamilies.of(families)
        options = SearchOptions(evalue=1e-5 * len(packed.names), hits=False)
        search = Searcher(packed, options).search
        found = on_threads(search, batches(self._records, PROTEIN, packed), threads)
        resembling = defaultdict(list)
        for record, calls in zip(self._records, chain.from_iterable(found), strict=True):
            for call in calls:
                resembling[call.family].append(record)
        return [with_known_non_members(family, resembling[family.name]) for family in families]


def with_known_non_members(family: Family, records: Sequence[Record]) -> Family:
    """Raise the cutoff of each of a family's models over these sequences."""
    own = {member.residues for member in family.members}
    records = [record for record in records if record.residues not in own]
    return with_models(family, lambda model: with_non_members(model, records))


def non_members_of(family: Family) -> list[Record]:
    """List the known non-members that a family's models have kept."""
    return [record for model in family.models for record, _ in model.non_members]
