"""Known non-members, which a curator gives to `build` or `cutoff` to sharpen the cutoffs.

A search picks out those that resemble each family, and `builder/judging/cutoffs.py` does the rest.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from blocksdb.builder.judging.cutoffs import with_non_members
from blocksdb.builder.subfamilies.whole_family import with_models
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.decisions import Decisions
from blocksdb.core.errors import InputError, option
from blocksdb.core.family import Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams
from blocksdb.parallel.threads import on_threads
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches


class Negatives:
    """Proteins that belong to none of the families. It is false if none were given."""

    def __init__(self, sequences: Sequences | None = None, limits: Limits = DEFAULT_LIMITS) -> None:
        self._records: list[Record] = []
        size = 0
        for origin, stream in as_streams(() if sequences is None else sequences, limits):
            alphabet, records = detect_alphabet(stream, origin)
            if alphabet != PROTEIN:
                raise InputError(f"{origin}: {option('negatives')} takes proteins, and this is DNA")
            for record in records:
                self._records.append(Record(*record[:3]))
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
        """Raise calibrated families' cutoffs over these and over their known non-members."""
        found = self._resembling(families, threads) if self and families else {}
        return [_with_non_members(one, found.get(one.name, ())) for one in families]

    def _resembling(
        self, families: Sequence[Family], threads: int
    ) -> dict[str | None, list[Record]]:
        # Scaled so, the threshold is the same for each family however many are searched at once.
        packed = PackedFamilies.of(families)
        options = SearchOptions(evalue=1e-5 * len(packed.names), hits=False)
        search = Searcher(packed, options).search
        found = on_threads(search, batches(self._records, PROTEIN, packed), threads)
        resembling = defaultdict(list)
        for record, calls in zip(self._records, chain.from_iterable(found), strict=True):
            for call in calls:
                resembling[call.family].append(record)
        return resembling


def _with_non_members(family: Family, more: Sequence[Record]) -> Family:
    own = {member.residues for member in family.members}
    given = (*family.decisions.non_members, *more)
    records = tuple({one[:2]: one for one in given if one.residues not in own}.values())
    family = replace(family, decisions=family.decisions._replace(non_members=records))
    return (
        with_models(family, lambda model: with_non_members(model, records)) if records else family
    )


def decisions_on(family: Family) -> Decisions:
    """Return a family's decisions, with the known non-members that an earlier version kept."""
    kept = (record for model in family.models for record, _ in model.non_members)
    return family.decisions._replace(non_members=family.decisions.non_members or tuple(kept))
