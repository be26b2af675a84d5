"""This module reads GenBank, EMBL and UniProt text files, for `sequence_input`.

Each entry has annotation and then a sequence, and ends with `//`. A search reads only the
identifier, the description and the sequence, and `formats/genomes/` reads the features too.
"""

import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from Bio import SeqIO

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import Source

from .biopython_errors import parsing
from .residues import clean_record

_STARTS = ("LOCUS ", "ID   ")
_SEQUENCE_STARTS = ("ORIGIN", "SQ ")
# Only the lines that name an entry are parsed: features are slow, and odd ones would stop a run.
_NAMING = ("DEFINITION", "ACCESSION", "VERSION", "AC ", "SV ", "DE ")
_TABLE = ("FEATURES", "FH ", "FT ")
_STATED_LENGTH = re.compile(r"\s(\d{1,18}) +(?:bp|aa)\b", re.I)
_UNIPROT_NAME = re.compile(r"Name: Full=([^;{]+)")


class Entry(NamedTuple):
    """The parts of one entry that are read."""

    place: str
    naming: list[str]
    features: list[str]
    sequence: str


def read_flatfile(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    """Stream a record for each entry of a flat file, given its numbered lines."""
    return (record_of_entry(source, entry) for entry in read_entries(source, lines))


def read_entries(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Entry]:
    """Stream the entries of a flat file, given its numbered lines."""
    naming: list[str] = []
    features: list[str] = []
    sequence: list[str] | None = None
    in_table = False
    start = size = 0
    keep = False
    for number, line in lines:
        if line.startswith(_STARTS):
            if naming:
                break
            naming, features, sequence, start, size, keep = [line], [], None, number, 0, False
        elif not naming:
            if start and line.strip():
                raise InputError(f"{source.place(number)}: expected a LOCUS or ID line here")
        elif line.startswith("//"):
            yield Entry(source.place(start), naming, features, "".join(sequence or ()))
            naming, in_table = [], False
        elif line.strip():
            source.check_loaded(size := size + len(line))
            if sequence is not None:
                sequence.append(line)
            elif line.startswith(_SEQUENCE_STARTS):
                stated = _STATED_LENGTH.search(naming[0])
                if stated and int(stated[1]) > source.limits.record_length:
                    raise source.limits.refusal("record_length", source.place(start))
                sequence = []
            elif in_table := line.startswith(_TABLE) or (in_table and line.startswith(" ")):
                features.append(line)
            elif keep := line.startswith(_NAMING) or (keep and line.startswith(" ")):
                naming.append(line)
    if naming:
        raise InputError(f"{source.place(start)}: this entry is truncated: it has no closing //")


def record_of_entry(source: Source, entry: Entry, *, may_be_empty: bool = False) -> Record:
    """Make an entry's record, and check that it is as long as the first line states."""
    place, naming, _, sequence = entry
    name, description = _identify(place, naming)
    record = clean_record(name, sequence, description, source.name, source.limits)
    stated = stated_length(entry)
    if may_be_empty and not record.residues:
        return record
    if stated and not record.residues:
        raise InputError(
            f"{place}: the entry {name} holds no sequence; download it with its sequence, "
            "as FASTA or full GenBank"
        )
    if stated > len(record.aligned or record.residues) + sequence.count("*"):
        raise InputError(
            f"{place}: the entry {name} is truncated: it states {stated:,} residues "
            f"and holds {len(record.residues):,}"
        )
    return record


def stated_length(entry: Entry) -> int:
    """Return the length that an entry's first line states, or else 0."""
    stated = _STATED_LENGTH.search(entry.naming[0])
    return int(stated[1]) if stated else 0


def _identify(place: str, naming: list[str]) -> tuple[str, str]:
    """Return the identifier and description that Biopython gives an entry with these lines."""
    if naming[0].startswith("LOCUS"):
        parser, title, end = "genbank", "GenBank", "ORIGIN"
        # Annotators write LOCUS lines that Biopython refuses, and only the name is needed.
        name = "".join(naming[0].split()[1:2])
        naming = [f"LOCUS       {name} 1 bp DNA linear UNK 01-JAN-1980", *naming[1:]]
    elif re.search(r";\s+\d+ AA\.\s*$", naming[0]) and naming[0].count(";") <= 2:
        parser, title, end = "swiss", "UniProt text", "SQ   SEQUENCE   0 AA;  0 MW;  0 CRC64;"
    else:
        parser, title, end = "embl", "EMBL", "SQ   Sequence"
    with parsing(place, title):
        entry = SeqIO.read(io.StringIO("\n".join((*naming, end, "//\n"))), parser)
    words = f"{entry.id} {entry.name}".split()
    if not words:
        raise InputError(f"{place}: this entry has no name")
    full_name = _UNIPROT_NAME.search(entry.description)
    return words[0], full_name[1].strip() if full_name else entry.description
