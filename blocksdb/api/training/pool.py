"""The unlabelled proteins that a build enriches its families from.

Each round searches all of them, and they may come from a pipe. So they are read once, before any
family is built, into a temporary file.
"""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, option
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams
from blocksdb.motifs.row_spool import RowSpool
from blocksdb.parallel.threads import in_batches

from .build_options import USUAL_ROUNDS

_RECORDS_AT_ONCE = 2000
_RESIDUES_AT_ONCE = 250_000


class Pool:
    """Proteins that can be gone through any number of times, in the memory of a few thousand.

    Attributes:
        size: The number of sequences.
        rounds: The most times that they are searched.
        digest: A hash of them, their files' names and the rounds, by which a build notices a
        change.
    """

    def __init__(self, sequences: Sequences, rounds: int | None, limits: Limits) -> None:
        self.rounds = rounds or USUAL_ROUNDS
        self.size, self._spool, self._sources = 0, RowSpool(), list[str]()
        digest = hashlib.sha256(str(self.rounds).encode())
        for origin, stream in as_streams(sequences, limits):
            alphabet, records = detect_alphabet(stream, origin)
            if alphabet != PROTEIN:
                raise InputError(
                    f"{origin}: {option('enrich')} takes proteins, and this is DNA; give its "
                    "predicted proteins, or the stretches that `blocksdb classify` writes as FASTA"
                )
            self._sources.append(Path(origin).name)  # Where the file lay is no part of a family.
            digest.update(json.dumps(self._sources[-1]).encode())
            for some in in_batches(records, _RECORDS_AT_ONCE, _length, _RESIDUES_AT_ONCE):
                texts = [record[:3] for record in some]
                self._spool.add([np.array([len(self._sources) - 1])], texts)
                digest.update(json.dumps(texts).encode())
                self.size += len(some)
        if not self.size:
            place = f"{examples(self._sources)}: " if self._sources else ""
            raise InputError(f"{place}{option('enrich')} was given no sequences")
        self.digest = digest.hexdigest()

    def __iter__(self) -> Iterator[tuple[str, list[Record]]]:
        """Yield the sequences some thousands at a time, with the name of their file."""
        for rows, texts in self._spool:
            yield self._sources[rows[0, 0]], [Record(*text) for text in texts]


def with_pool(recipe: str, pool: Pool | None) -> str:
    """Let a recipe name this enrichment, or none, after the digest of the members and settings."""
    return recipe.partition("+")[0] + (f"+{pool.digest}" if pool else "")


def _length(record: Record) -> int:
    return len(record.residues)
