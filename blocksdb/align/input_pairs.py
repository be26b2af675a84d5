"""The reading of an `Aligner`'s queries and targets, which must be of one kind of molecule."""

from collections.abc import Iterator
from itertools import chain, islice
from os import PathLike

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.errors import InputError, option
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams

from .align_settings import MOST_RESIDUES

_KINDS = {DNA: "nucleotides", PROTEIN: "protein"}


def read_queries(
    source: Sequences, wanted: Alphabet, stated: Alphabet | None, limits: Limits
) -> Iterator[Record]:
    """Yield the queries, refusing a file that is not in the targets' alphabet, `wanted`."""
    for origin, kind, records in _streams(source, stated, limits):
        if kind is not wanted:
            raise InputError(
                f"{origin}: the query is {_KINDS[kind]}, but the target {_KINDS[wanted]}; give two "
                f"of a kind, or say with {option('alphabet')} what both are"
            )
        yield from records


def read_targets(
    source: Sequences, stated: Alphabet | None, limits: Limits
) -> tuple[Alphabet, list[Record]]:
    """Read all the targets and return them with their alphabet, detected unless it is `stated`."""
    alphabet, targets, residues = None, [], 0
    for origin, kind, records in _streams(source, stated, limits):
        if alphabet not in (None, kind):
            raise InputError(f"{origin} holds {_KINDS[kind]}, unlike the targets before it")
        alphabet = kind
        for record in records:
            targets.append(record)
            if (residues := residues + len(record.residues)) > MOST_RESIDUES:
                raise InputError(
                    f"{origin}: the targets have more than {MOST_RESIDUES:,} residues; split them"
                )
    if alphabet is None:
        named = f"{source}: " if isinstance(source, str | PathLike) else ""
        raise InputError(f"{named}there are no target sequences to align to")
    return alphabet, targets


def _streams(
    source: Sequences, stated: Alphabet | None, limits: Limits
) -> Iterator[tuple[str, Alphabet, Iterator[Record]]]:
    """Yield the name, the alphabet and the records of each file that is not empty."""
    for origin, records in as_streams(source, limits):
        if first := list(islice(records, 1)):
            records = chain(first, records)
            yield origin, *((stated, records) if stated else detect_alphabet(records, origin))
