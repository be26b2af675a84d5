"""The one way in for sequences: files of any format, and objects in memory."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, groupby
from typing import IO, Any

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import RepeatCheck
from blocksdb.formats.files.source import FilePath, ReadProgress, Source

from .residues import clean_record
from .sequence_formats import read_records

SequenceFile = FilePath | bytes | IO[Any]
"""A path, `-` for standard input, a file's content, or an open file."""

Sequences = SequenceFile | Iterable[Any]
"""A file, a mapping from identifier to sequence, or an iterable of files, (identifier, sequence)
pairs, Records or Biopython records."""

_IN_MEMORY = "the given sequences"


def read_sequences(
    source: SequenceFile, limits: Limits = DEFAULT_LIMITS, progress: ReadProgress | None = None
) -> Iterator[Record]:
    """A file's records, streamed. An empty file has none."""
    file = Source.of(source, limits, progress)
    return RepeatCheck().watch(read_records(file), file.name)


def as_records(
    source: Sequences, limits: Limits = DEFAULT_LIMITS, progress: ReadProgress | None = None
) -> Iterator[Record]:
    """All the records, cleaned the same way wherever they come from."""
    return chain.from_iterable(records for _, records in as_streams(source, limits, progress))


def as_streams(
    source: Sequences, limits: Limits = DEFAULT_LIMITS, progress: ReadProgress | None = None
) -> Iterator[tuple[str, Iterator[Record]]]:
    """As `as_records`, but each file by itself with its name, since their alphabets may differ.

    Finish each stream before taking the next.
    """
    repeats = RepeatCheck()
    for origin in origins(source, limits, progress):
        if isinstance(origin, Source):
            yield origin.name, repeats.watch(read_records(origin), origin.name)
        else:
            yield _IN_MEMORY, repeats.watch(origin, _IN_MEMORY)


def origins(
    source: Sequences, limits: Limits, progress: ReadProgress | None = None
) -> Iterator[Source | Iterator[Record]]:
    """Each file, and each run of sequences in memory."""
    items: Iterable[Any]
    if _is_file(source) or isinstance(source, Record) or hasattr(source, "seq"):
        items = [source]
    elif isinstance(source, Mapping):
        items = source.items()
    elif isinstance(source, Iterable):
        items = source
    else:
        raise _no_sequence(source)
    for are_files, run in groupby(items, _is_file):
        if are_files:
            yield from (Source.of(file, limits, progress) for file in run)
        else:
            yield (_record(item, limits) for item in run)


def _is_file(item: object) -> bool:
    # Biopython's parsers are iterables of records, whatever methods they have.
    return isinstance(item, str | bytes | os.PathLike) or (
        hasattr(item, "read") and not type(item).__module__.startswith("Bio.")
    )


def _record(item: Any, limits: Limits) -> Record:
    description, in_alignment = "", False
    if isinstance(item, Record):
        name, description, in_alignment = item.name, item.description, item.aligned is not None
        sequence: Any = item.aligned or item.residues
    elif hasattr(item, "seq") and hasattr(item, "id"):
        name, sequence = str(item.id), item.seq
        description = _description(name, getattr(item, "description", ""))
    elif isinstance(item, tuple | list) and len(item) == 2:
        name, sequence = str(item[0]), getattr(item[1], "seq", item[1])
    else:
        raise _no_sequence(item)
    if isinstance(sequence, bytes | bytearray):
        sequence = sequence.decode("latin-1")
    elif getattr(sequence, "defined", False):  # A Biopython sequence whose letters are known.
        sequence = str(sequence)
    if not isinstance(sequence, str):
        raise InputError(f"{_IN_MEMORY}, record {name}: it has no text for a sequence")
    return clean_record(name, sequence, description, _IN_MEMORY, limits, in_alignment)


def _description(name: str, title: str) -> str:
    """Biopython's description of a FASTA record starts with its identifier."""
    if title in (name, "<unknown description>"):
        return ""
    return title.removeprefix(f"{name} ").strip()


def _no_sequence(item: object) -> InputError:
    return InputError(
        f"cannot read sequences from {repr(item)[:40]}; "
        "give paths, open files, (identifier, sequence) pairs or Biopython records"
    )
