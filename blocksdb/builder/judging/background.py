"""The non-members that families are calibrated against.

A build uses proteins that are shipped with the package. `Database.calibrate` puts a sample of the
user's own sequences before them.
"""

import gzip
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources
from typing import Self

from blocksdb.core.sequence import EncodedSequences, Record

_ENOUGH = 2000
"""Fewer are topped up from the built-in ones: the 99.5th percentile is then the tenth best."""
_ALWAYS = 500
"""So many built-in ones are always used, since all the others may be a family's relatives."""
_MOST = 5000
"""More are sampled down, since each costs time for every family."""
_LENGTHS = range(30, 2001)
"""Shorter sequences are left out, and longer ones cut."""


@dataclass(frozen=True, eq=False)
class NonMembers:
    """A user's sequences, if any, and built-in ones, which are unrelated proteins from UniProt."""

    own: tuple[str, ...] = ()
    origin: str = ""

    @classmethod
    def of(cls, records: Iterable[Record], origin: str) -> Self:
        """Sample some records, in a way that depends on their sequences and not on their order."""
        sample: dict[bytes, str] = {}
        for record in records:
            text = record.residues[: _LENGTHS[-1]]
            if len(text) in _LENGTHS and text.count("X") < len(text) / 10:
                sample[hashlib.sha256(text.encode()).digest()] = text
            if len(sample) > 2 * _MOST:
                sample = dict(sorted(sample.items())[:_MOST])
        return cls(tuple(text for _, text in sorted(sample.items())[:_MOST]), origin)

    @property
    def _built_in_count(self) -> int:
        return max(_ENOUGH - len(self.own), _ALWAYS)

    @property
    def name(self) -> str:
        """A description of the set, which is stored with each family that it calibrates."""
        built_in = f"{self._built_in_count} built-in UniProt proteins"
        return (
            f"{len(self.own)} sequences of {self.origin} and {built_in}" if self.own else built_in
        )

    @cached_property
    def sequences(self) -> EncodedSequences:
        """All the sequences of the set, coded."""
        return EncodedSequences.of([*self.own, *_built_in()[: self._built_in_count]])


@cache
def _built_in() -> list[str]:
    fasta = gzip.decompress(resources.files(__package__).joinpath("background.fa.gz").read_bytes())
    return fasta.decode().split()[1::2]
