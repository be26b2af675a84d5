"""This module turns whatever a caller gives as sequences into streams of records.

Every command and public function reads its sequences through it. Objects in memory are cleaned as
files are. A file's format is recognised from its content, in `read_sections`, which then runs that
format's reader.
"""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, groupby
from pathlib import Path
from typing import IO, Any, NamedTuple

from blocksdb.core.errors import InputError, warn
from blocksdb.core.sequence import Read, Record
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import EXAMPLES, SEQUENCE_FILE, examples, name_of_file
from blocksdb.formats.files.profile_signatures import is_library
from blocksdb.formats.files.source import CHUNK, FilePath, ReadProgress, Source, peek

from .fasta import has_header, is_bare_sequence, read_fasta, read_written_rows
from .residues import clean_record

SequenceFile = FilePath | bytes | IO[Any]
"""A sequence file is a path, `-` for standard input, a file's content or an open file."""

Sequences = SequenceFile | Iterable[Any]
"""Sequences are a file, a mapping or Series from identifier to sequence, or an iterable.

The iterable may hold files, (identifier, sequence) pairs, Records and Biopython records.
"""

REMEMBERED_NAMES = 100_000
"""The check for repeated identifiers remembers this many of them."""

IN_MEMORY = "the given sequences"
_FORMATS = "FASTA, FASTQ, GenBank, EMBL, UniProt text, Stockholm or Clustal"
# These formats could pass for FASTA or a bare sequence, or are often given by mistake.
_REFUSED_FORMATS = {
    "PIR": r">(?:P1|F1|DL|DC|RL|RC|N1|N3|XX);",
    "PHYLIP": r"(?!10\s+20\s)\d+[ \t]+\d+[ \t]*\n",  # 10 20 is a ruler above a bare sequence.
    "NEXUS": r"(?i:#NEXUS)",
    "MSF": r"!![AN]A_MULTIPLE_ALIGNMENT|PileUp",
    "GFF, which `blocksdb annotate` takes": r"##gff-version",
    "SAM": r"@(?:HD|SQ)\t",
    "XML": r"<\?xml",
    "RTF": r"\{\\rtf",
    "a Git LFS pointer": r"version https://git-lfs",
}
_FLATFILE = r"(?m)^(?:LOCUS {2,}\S|ID   \S.*(?:;|\d (?:AA|BP)\.))"
_CLUSTAL = r"(?i)(?:CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign)\b|.*multiple sequence alignment"


def read_sequences(
    source: SequenceFile, limits: Limits = DEFAULT_LIMITS, progress: ReadProgress | None = None
) -> Iterator[Record]:
    """Stream the records of one file, warning of repeated identifiers. An empty file has none."""
    file = Source.of(source, limits, progress)
    return checked_for_repeats(read_records(file), file.name)


def checked_for_repeats(records: Iterable[Record], origin: str) -> Iterator[Record]:
    """Pass some records on, and warn after the last if any identifier was repeated."""
    return _RepeatCheck().watch(records, origin)


def as_records(
    source: Sequences, limits: Limits = DEFAULT_LIMITS, progress: ReadProgress | None = None
) -> Iterator[Record]:
    """Stream the records of all the given files and objects, one after another."""
    return chain.from_iterable(records for _, records in as_streams(source, limits, progress))


def as_streams(
    source: Sequences,
    limits: Limits = DEFAULT_LIMITS,
    progress: ReadProgress | None = None,
    *,
    apart: bool = False,
) -> Iterator[tuple[str, Iterator[Record]]]:
    """Yield the name and the records of each file separately, since their alphabets may differ.

    A run of sequences in memory counts as one file. Finish each stream before taking the next.
    Files that are `apart`, as genomes are, may use each other's identifiers without a warning.
    """
    repeats = _RepeatCheck()
    for origin in origins(source, limits, progress):
        repeats = _RepeatCheck() if apart else repeats
        if isinstance(origin, Source):
            yield origin.name, repeats.watch(read_records(origin), origin.name)
        else:
            yield IN_MEMORY, repeats.watch(origin, IN_MEMORY)


def origins(
    source: Sequences, limits: Limits, progress: ReadProgress | None = None
) -> Iterator[Source | Iterator[Record]]:
    """Yield a `Source` for each file, and the records of each run of sequences in memory."""
    items: Iterable[Any]
    if hasattr(type(source), "columns"):
        raise InputError(
            "a data frame holds more than sequences; give one column with the identifiers as its "
            "index, as in frame.set_index('id')['sequence']"
        )
    if hasattr(source, "items"):  # It is a mapping, or a Series of pandas.
        items = source.items()
    elif _is_file(source) or isinstance(source, Record) or hasattr(source, "seq"):
        items = [source]
    elif isinstance(source, Iterable):
        items = source
    else:
        raise _no_sequence(source)
    for are_files, run in groupby(items, _is_file):
        if are_files:
            yield from (Source.of(file, limits, progress) for file in run)
        else:
            yield (_record_of_object(item, limits) for item in run)


class Section(NamedTuple):
    """A Section is one alignment of a file, or all the records of a file of sequences."""

    records: Iterable[Record]
    name: str = ""
    description: str = ""
    accession: str = ""
    cutoff: float | None = None
    cutoff_origin: str = "file"
    clan: str = ""
    is_part: bool = False


def read_sections(source: Source, *, a3m: bool = False) -> Iterator[Section]:
    """Recognise a file's format from its first text, and yield the sections that it holds.

    The readers other than FASTA's are imported only when needed, since Biopython takes longer to
    load than a proteome takes to read. With `a3m`, FASTA that is A3M comes out aligned, at the
    price of reading ahead.
    """
    yield from sections_in(source, *opened_text(source), a3m=a3m)


def opened_text(source: Source) -> tuple[str, Iterator[str]]:
    """Return enough of a file's text to tell its format, and an iterator over all of it."""
    mark, content = peek(source.content(), len(">P1;"), b"")
    if is_library(mark):
        raise _profiles_refusal(source)
    head, text = peek(source.text(content), len(">P1;"), "")
    return (head, text) if head.startswith(">") else peek(text, CHUNK, "")


def is_flatfile(head: str) -> bool:
    """Tell whether text that starts so is GenBank, EMBL or UniProt text."""
    start = head.lstrip()
    return not start.startswith((">", "@")) and bool(re.search(_FLATFILE, start))


def sections_in(
    source: Source, head: str, text: Iterator[str], *, a3m: bool = False
) -> Iterator[Section]:
    """Do what `read_sections` does, for a file whose `opened_text` is at hand."""
    start = head.lstrip()
    if re.match(r"HMMER\d", start):
        raise _profiles_refusal(source)
    for name, pattern in _REFUSED_FORMATS.items():
        if (name == "PIR" or not start.startswith(">")) and re.match(pattern, start):
            raise InputError(f"{source.name}: this is {name}; sequences are read from {_FORMATS}")
    lines = dropwhile(lambda line: not line[1].strip(), source.lines(text))

    if start.startswith(">"):
        yield Section(_fasta_records(source, text, a3m))
    elif start.startswith("@"):
        from .fastq import read_fastq

        yield Section(read_fastq(source, text))
    elif re.search(r"(?m)^# STOCKHOLM 1", start):
        from .stockholm import read_stockholm

        for alignment in read_stockholm(source, lines):
            yield Section(**alignment._asdict())
    elif is_flatfile(head):
        from .flatfile import read_flatfile

        yield Section(read_flatfile(source, lines))
    elif has_header(head):
        yield Section(_fasta_records(source, text, a3m))
    elif re.match(_CLUSTAL, start):
        from .clustal import read_clustal

        yield from map(Section, read_clustal(source, lines))
    elif SEQUENCE_FILE.search(start.partition("\n")[0].rstrip()):
        raise InputError(
            f"{source.name}: not a sequence file, but a list of files; only a search takes one, "
            "and only by its path"
        )
    elif is_bare_sequence(head):
        name = name_of_file(source.origin) if isinstance(source.origin, Path) else "query"
        yield Section(read_fasta(source, text, "_".join(name.split())))
    else:
        first = start.partition("\n")[0][:40]
        raise InputError(
            f"{source.name}: not a sequence file (it starts {first!r}); "
            f"expected {_FORMATS}, or a bare sequence"
        )


def _fasta_records(source: Source, text: Iterable[str], a3m: bool) -> Iterator[Record]:
    if not a3m:
        return read_fasta(source, text, None)
    from .a3m import aligned_if_a3m

    return aligned_if_a3m(source, read_written_rows(source, text))


def _profiles_refusal(source: Source) -> InputError:
    return InputError(
        f"{source.name}: this is a profile HMM or a library of them, and holds no sequences; "
        "`blocksdb import` puts it in a database, which `classify` then searches"
    )


def read_records(source: Source) -> Iterator[Record]:
    """Stream the records of all of a file's sections, without checking for repeats."""
    return chain.from_iterable(section.records for section in read_sections(source))


class _RepeatCheck:
    """A _RepeatCheck warns of repeated identifiers, in bounded memory.

    It compares each with the one before it, and with the first `REMEMBERED_NAMES` distinct ones.
    """

    def __init__(self) -> None:
        self._hashes: set[int] = set()

    def watch(self, records: Iterable[Record], origin: str) -> Iterator[Record]:
        """Pass the records on, and warn after the last if any identifier was repeated."""
        hashes, previous, count = self._hashes, None, 0
        repeated: dict[str, None] = {}
        for record in records:
            key = hash(record.name)
            if key == previous and isinstance(record, Read):
                pass  # It is the mate of the read before it.
            elif key in hashes or key == previous:
                count += 1
                if len(repeated) <= EXAMPLES:
                    repeated[record.name] = None
            elif len(hashes) < REMEMBERED_NAMES:
                hashes.add(key)
            previous = key
            yield record
        if count:
            bound = "at least " if len(hashes) == REMEMBERED_NAMES else ""
            warn(
                f"{origin}: repeated identifiers in {bound}{count:,} of the records "
                f"({examples(repeated)}); all are kept"
            )


def _is_file(item: object) -> bool:
    # Biopython's parsers are iterables of records, whatever methods they have.
    return isinstance(item, str | bytes | os.PathLike) or (
        hasattr(item, "read") and not type(item).__module__.startswith("Bio.")
    )


def _record_of_object(item: Any, limits: Limits) -> Record:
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
    elif getattr(sequence, "defined", False):  # It is a Biopython sequence with known letters.
        sequence = str(sequence)
    if not isinstance(sequence, str):
        raise InputError(f"{IN_MEMORY}, record {name}: it has no text for a sequence")
    return clean_record(name, sequence, description, IN_MEMORY, limits, in_alignment)


def _description(name: str, title: str) -> str:
    """Remove the identifier with which Biopython's description of a FASTA record starts."""
    if title in (name, "<unknown description>"):
        return ""
    return title.removeprefix(f"{name} ").strip()


def _no_sequence(item: object) -> InputError:
    return InputError(
        f"cannot read sequences from {repr(item)[:40]}; "
        "give paths, open files, (identifier, sequence) pairs or Biopython records"
    )
